//! The wording of "no such name" errors.

/// Says that `name` is no known `what`, which of `known` was perhaps meant, and what they all are.
pub fn unknown(what: &str, name: &str, known: &[&str]) -> String {
    let lower = name.to_lowercase();
    let nearest = known
        .iter()
        .map(|candidate| (strsim::jaro_winkler(&lower, candidate), candidate))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let hint =
        nearest.map_or(".".to_owned(), |(_, nearest)| format!("; did you mean `{nearest}`?"));
    format!("unknown {what} `{name}`{hint} Known: {}", known.join(", "))
}
