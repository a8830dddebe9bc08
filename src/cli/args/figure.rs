//! The flags that shape a figure. Every command with `-o` has them.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::cli::Usage;
use crate::report::{FigureOptions, Format, Range, Size};
use crate::rf::Spacing;

const HEADING: &str = "Figure (.svg .png .pdf .html)";

#[derive(Debug, Clone, Default, clap::Args)]
pub(crate) struct FigureArgs {
    /// Width, or width and height, of a picture: 88mm, 7x3in, 1600x900px
    #[arg(long, value_name = "SIZE", help_heading = HEADING)]
    size: Option<Size>,
    /// Pixels per inch of a PNG [default: 144, or 300 with a --size on paper]
    #[arg(long, value_name = "N", help_heading = HEADING, value_parser = clap::value_parser!(u16).range(30..=2400))]
    dpi: Option<u16>,
    /// Title, in place of the figure's own title and subtitle; "" for none
    #[arg(long, value_name = "TEXT", help_heading = HEADING)]
    pub title: Option<String>,
    /// Rename a curve, an axis or a panel (repeatable)
    #[arg(long = "label", value_name = "OLD=NEW", help_heading = HEADING)]
    labels: Vec<String>,
    /// Leave out the curve with this label (repeatable)
    #[arg(long = "hide", value_name = "LABEL", help_heading = HEADING)]
    hidden: Vec<String>,
    /// The panels of a picture, by name or number and parted by commas: z,phase, 1,3, wiring, all
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = HEADING)]
    panels: Vec<String>,
    /// Ends of the x axis, like 2MHz:30MHz; one may be left out (repeatable)
    #[arg(long, value_name = "[PANEL=]LOW:HIGH", allow_hyphen_values = true, help_heading = HEADING)]
    x_range: Vec<Range>,
    /// Ends of the y axis, like -60:0 or phase=-90:90 (repeatable)
    #[arg(long, value_name = "[PANEL=]LOW:HIGH", allow_hyphen_values = true, help_heading = HEADING)]
    y_range: Vec<Range>,
    /// Scale of the frequency axis [default: as the points are spaced]
    #[arg(long, value_name = "SCALE", value_parser = spacing(), help_heading = HEADING)]
    axis: Option<Spacing>,
}

fn spacing() -> impl TypedValueParser<Value = Spacing> {
    PossibleValuesParser::new(["linear", "log"]).map(|word| match &*word {
        "log" => Spacing::Log,
        _ => Spacing::Linear,
    })
}

impl FigureArgs {
    pub fn options(&self) -> FigureOptions {
        FigureOptions {
            size: self.size,
            dpi: self.dpi.map(f64::from),
            title: self.title.clone(),
            labels: self.labels.clone(),
            hidden: self.hidden.clone(),
            panels: self.panels.clone(),
            x_ranges: self.x_range.clone(),
            y_ranges: self.y_range.clone(),
            spacing: self.axis,
        }
    }

    /// Refuses what can be seen to be wrong before there is a figure.
    pub fn check(&self, outputs: &[PathBuf]) -> Result<(), Usage> {
        let writes =
            |formats: &[Format]| outputs.iter().any(|it| Format::of(it, formats).is_some());
        let picture = writes(&Format::PICTURES);
        let figure = picture || writes(&[Format::Html]);
        // `plot --json` has always taken --title and --axis with nothing to draw.
        let needs = [
            ("--size", self.size.is_some(), picture),
            ("--panels", !self.panels.is_empty(), picture),
            ("--dpi", self.dpi.is_some(), picture),
            ("--label", !self.labels.is_empty(), figure),
            ("--hide", !self.hidden.is_empty(), figure),
            ("--x-range", !self.x_range.is_empty(), figure),
            ("--y-range", !self.y_range.is_empty(), figure),
        ];
        if let Some((flag, ..)) = needs.iter().find(|(_, given, met)| *given && !met) {
            return Err(Usage(format!(
                "{flag} shapes a picture; name one with -o, like -o figure.pdf"
            )));
        }
        if let Some(label) = self.labels.iter().find(|it| !it.contains('=')) {
            return Err(Usage(format!(
                "--label {label:?}: write the old label and the new one, like Z_EST=Kettle"
            )));
        }
        self.options().check().map_err(|why| Usage(why.to_string()))
    }
}
