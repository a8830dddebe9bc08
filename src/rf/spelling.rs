//! Which known name a mistyped one was meant to be.

/// Edit distance is quadratic in the length, and no one mistypes a name longer than this.
const COMPARED_CHARS: usize = 64;

/// The one of `names` that `typed` most likely stands for, if any is close.
///
/// Case is ignored. A name is close if one begins with the other, or if they differ by one edit
/// for every three characters typed (optimal string alignment distance, in which swapping two
/// neighbours is one edit).
pub(crate) fn nearest<'a>(
    typed: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let fold = |name: &str| {
        let start: String = name.trim().chars().take(COMPARED_CHARS).collect();
        start.to_lowercase()
    };
    let typed = fold(typed);
    let length = typed.chars().count();
    let distance = |name: &'a str| {
        let folded = fold(name);
        let edits = strsim::osa_distance(&typed, &folded);
        let abbreviates = folded.starts_with(&typed) || typed.starts_with(&folded);
        let rewritten = edits >= length.max(folded.chars().count());
        ((edits <= (length / 3).max(1) || abbreviates) && !rewritten).then_some((edits, name))
    };
    let (_, name) = names.into_iter().filter_map(distance).min()?;
    Some(name)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn only_a_close_name_is_offered() {
        let guess = |typed| nearest(typed, ["length", "Kitchen", "A", "3g2.5", "3g1.5"]);
        assert_eq!(guess("lenght"), Some("length"));
        assert_eq!(guess("kit"), Some("Kitchen"));
        assert_eq!(guess("a"), Some("A"));
        assert_eq!(guess("3g25"), Some("3g2.5"));
        for unlike in ["B", "cellar", ""] {
            assert_eq!(guess(unlike), None, "{unlike:?}");
        }
    }
}
