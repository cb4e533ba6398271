//! A message as the log shows it: its shape and numbers, without the user's text.

use serde_json::Value;

/// The values of these keys are the protocol's own words.
const WORDS: [&str; 9] =
    ["op", "event", "do", "how", "about", "mode", "adapter", "language", "signal"];
/// Even the keys and numbers below these are the user's data, or tell the length of a text.
const HIDDEN: [&str; 3] = ["value", "question", "bytes"];

/// `line` is `[id, message]` in JSON.
pub fn outline(line: &[u8]) -> String {
    match serde_json::from_slice::<(i64, Value)>(line) {
        Ok((_, message)) => describe("", &message),
        Err(_) => "(malformed)".into(),
    }
}

fn describe(key: &str, value: &Value) -> String {
    match value {
        _ if HIDDEN.contains(&key) => "_".into(),
        Value::String(word) if WORDS.contains(&key) => word.escape_debug().to_string(),
        // Text that is not ASCII travels as a list of numbers.
        Value::String(_) | Value::Array(_) => "_".into(),
        Value::Object(fields) => {
            let mut fields: Vec<_> = fields.iter().collect();
            fields.sort_by_key(|(key, _)| !matches!(key.as_str(), "op" | "event" | "do"));
            let describe_field =
                |(key, value): (&String, _)| format!("{key}={}", describe(key, value));
            format!("{{{}}}", fields.into_iter().map(describe_field).collect::<Vec<_>>().join(" "))
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::outline;

    #[test]
    fn only_words_of_the_protocol_and_its_numbers_remain() {
        let input = br#"[1, {"action": {"do": "input", "line": [195, 169]}, "op": "control"}]"#;
        assert_eq!(outline(input), "{op=control action={do=input line=_}}");
        let answer = br#"[0, {"event": "answer", "id": 3, "value": {"pin": 1234, "mode": "x"}}]"#;
        assert_eq!(outline(answer), "{event=answer id=3 value=_}");
        assert_eq!(outline(b"[1, secret"), "(malformed)");
    }
}
