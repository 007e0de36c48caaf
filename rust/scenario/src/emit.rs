//! Writes a scenario's tree as TOML.

use toml_writer::{ToTomlKey, ToTomlValue};

use crate::tree::{Item, Node};

/// The top level's plain values, and then its tables under their headers.
pub(crate) fn document(root: &Node) -> String {
    let (mut plain, mut headed) = (String::new(), String::new());
    let lines = |table: &Node| pairs(table).map(|pair| pair + "\n").collect::<String>();
    for (key, node) in entries(root).unwrap_or_default() {
        let key = key.to_toml_key();
        match &node.item {
            Item::Table(_) => headed += &format!("\n[{key}]\n{}", lines(node)),
            Item::List(items)
                if !items.is_empty() && items.iter().all(|item| entries(item).is_some()) =>
            {
                headed.extend(items.iter().map(|table| format!("\n[[{key}]]\n{}", lines(table))));
            }
            _ => plain += &format!("{key} = {}\n", value(node)),
        }
    }
    plain + &headed
}

fn entries(node: &Node) -> Option<&[(String, Node)]> {
    match &node.item {
        Item::Table(entries) => Some(entries),
        _ => None,
    }
}

fn pairs(table: &Node) -> impl Iterator<Item = String> {
    let entries = entries(table).unwrap_or_default().iter();
    entries.map(|(key, node)| format!("{} = {}", key.to_toml_key(), value(node)))
}

fn value(node: &Node) -> String {
    match &node.item {
        Item::Number(number) if number.is_nan() => "nan".to_owned(),
        Item::Number(_) | Item::Flag(_) => node.item.to_string(),
        Item::Text(text) => text.to_toml_value(),
        Item::List(items) => {
            format!("[{}]", items.iter().map(value).collect::<Vec<_>>().join(", "))
        }
        Item::Table(_) => format!("{{ {} }}", pairs(node).collect::<Vec<_>>().join(", ")),
    }
}
