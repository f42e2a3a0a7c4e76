//! A resolved scenario as the text of a file.

/// Writes `scenario` as TOML, or as JSON if it has a number that TOML cannot hold.
pub fn text(scenario: &serde_json::Value) -> String {
    to_toml(scenario).unwrap_or_else(|| format!("{scenario:#}\n"))
}

fn to_toml(scenario: &serde_json::Value) -> Option<String> {
    let inline = |value: &serde_json::Value| Some(toml::Value::try_from(value).ok()?.to_string());
    let mut text = String::new();
    for (name, value) in scenario.as_object()? {
        let (header, tables) = match value.as_array() {
            Some(groups) => (format!("[[{name}]]"), &groups[..]),
            None => (format!("[{name}]"), std::slice::from_ref(value)),
        };
        for table in tables {
            text += &format!("{header}\n");
            for (key, value) in table.as_object()? {
                let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
                let key = match key.bytes().all(is_plain) {
                    true => key.clone(),
                    false => inline(&key.as_str().into())?,
                };
                text += &format!("{key} = {}\n", inline(value)?);
            }
            text += "\n";
        }
    }
    text.pop();
    Some(text)
}
