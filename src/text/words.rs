//! Pieces of messages.

/// In characters.
const LONGEST_EXCERPT: usize = 80;

/// A number of bytes, for a message.
pub(crate) fn size(bytes: u64) -> String {
    match bytes {
        ..0x400 => format!("{bytes} bytes"),
        0x400..0x10_0000 => format!("{} KiB", bytes >> 10),
        0x10_0000..0x4000_0000 => format!("{} MiB", bytes >> 20),
        _ => format!("{:.1} GiB", bytes as f64 / f64::from(1 << 30)),
    }
}

/// The name of a type without its path, for messages.
pub(crate) fn type_name<T>() -> String {
    let full = std::any::type_name::<T>();
    full.split('<').next().and_then(|path| path.rsplit("::").next()).unwrap_or(full).to_owned()
}

/// Users' text, cut to a length that suits a message or a title.
pub(crate) fn excerpt(text: &str) -> String {
    text.trim().chars().take(LONGEST_EXCERPT).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The same in backquotes, with dots where it was cut.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}{}`", excerpt(text), if text.trim().chars().nth(LONGEST_EXCERPT).is_some() { "..." } else { "" })
}

/// What to say after an unknown word: the known one that it is a slip or a part of, and else all of them.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let (word, known) = (excerpt(word).to_lowercase(), known.into_iter().collect::<Vec<_>>());
    let slips = |other: &str| {
        let other = other.to_lowercase();
        let is_part = |part: &str, whole: &str| {
            part.len() >= 2 && whole.starts_with(part) || part.len() >= 4 && whole.split('_').any(|piece| piece == part)
        };
        let count = strsim::damerau_levenshtein(&word, &other);
        let is_slip =
            3 * count <= word.len().min(other.len()) || count <= 2 && strsim::jaro_winkler(&word, &other) > 0.82;
        (is_slip || is_part(&word, &other) || other.len() >= 4 && is_part(&other, &word)).then_some(count)
    };
    match known.iter().filter_map(|other| Some((slips(other)?, other))).min_by_key(|pair| pair.0) {
        Some((_, near)) => format!("did you mean `{near}`?"),
        None => format!("choose from {}", known.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_word_is_suggested() {
        let known = ["mach", "reynolds", "alpha", "cl", "viscosity", "shock_capturing"];
        for (word, near) in [("mahc", 0), ("Re", 1), ("reynolds_number", 1), ("alfa", 2), ("capturing", 5)] {
            assert_eq!(suggestion(word, known), format!("did you mean `{}`?", known[near]));
        }
        for word in ["ncrit", "velocity_ratio", "cm", "flap", "chord", ""] {
            assert_eq!(suggestion(word, known), format!("choose from {}", known.join(", ")), "{word}");
        }
    }
}
