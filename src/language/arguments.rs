//! Reads a program's command line.

/// `.venv/bin/python3.13` is `python`.
pub fn program_name(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.')
}

/// Splits arguments into options and operands. The options in `with_value`
/// take the next argument, which is left out.
pub fn split_arguments<'a>(
    arguments: &'a [String],
    with_value: &[&str],
) -> (Vec<&'a str>, Vec<&'a str>) {
    let (mut options, mut operands) = (Vec::new(), Vec::new());
    let mut arguments = arguments.iter().map(String::as_str);
    while let Some(argument) = arguments.next() {
        if with_value.contains(&argument) {
            arguments.next();
        } else if argument.starts_with('-') && argument != "-" {
            options.push(argument);
        } else {
            operands.push(argument);
        }
    }
    (options, operands)
}

/// Whether `option` is a cluster such as `-qu` of only these letters.
pub fn is_cluster_of(option: &str, letters: &str) -> bool {
    option.chars().skip(1).all(|letter| letters.contains(letter))
}
