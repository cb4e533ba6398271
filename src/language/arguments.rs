//! Reads a program's command line.

/// Without its folder, its version and the kind of its build: `.venv/bin/python3.13t` is `python`,
/// and so are `python@3.12` and `python3-dbg`.
pub fn program_name(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    let name = name.split('@').next().unwrap_or(name);
    let name =
        [".exe", "-dbg", "-static"].iter().find_map(|it| name.strip_suffix(it)).unwrap_or(name);
    let is_version = |c: char| c.is_ascii_digit() || c == '.';
    // Free-threaded and debug builds of Python have letters after the version.
    match name.trim_end_matches(['t', 'd', 'm']) {
        versioned if versioned.ends_with(is_version) => {
            versioned.trim_end_matches(is_version).trim_end_matches('-')
        }
        _ => name,
    }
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
