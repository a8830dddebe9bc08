//! The kinds of file that a result can be written as.

use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Csv,
    Json,
    S1p,
    S2p,
    Svg,
    Png,
    Pdf,
    Html,
    /// Any other kind, by its extension, that a result carries ready-made.
    Text(&'static str),
}

impl Format {
    /// What a figure can be written as.
    pub const PICTURES: [Self; 3] = [Self::Svg, Self::Png, Self::Pdf];
    /// What a report with a table and a figure can be written as.
    pub const PLAIN: [Self; 6] = [
        Self::Csv,
        Self::Json,
        Self::Svg,
        Self::Png,
        Self::Pdf,
        Self::Html,
    ];
    pub const ONE_PORT: [Self; 7] = [
        Self::Csv,
        Self::S1p,
        Self::Json,
        Self::Svg,
        Self::Png,
        Self::Pdf,
        Self::Html,
    ];
    pub const TWO_PORT: [Self; 7] = [
        Self::Csv,
        Self::S2p,
        Self::Json,
        Self::Svg,
        Self::Png,
        Self::Pdf,
        Self::Html,
    ];
    pub const ALL: [Self; 8] = [
        Self::Csv,
        Self::S1p,
        Self::S2p,
        Self::Json,
        Self::Svg,
        Self::Png,
        Self::Pdf,
        Self::Html,
    ];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Json => "json",
            Self::S1p => "s1p",
            Self::S2p => "s2p",
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
            Self::Html => "html",
            Self::Text(extension) => extension,
        }
    }

    /// The one of `formats` that the extension of `path` names.
    pub fn of(path: &Path, formats: &[Self]) -> Option<Self> {
        let extension = path.extension()?;
        formats
            .iter()
            .copied()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}
