//! The comments that say that values are simulated or cannot be trusted, for which Touchstone has
//! no field. Network files and SPICE decks carry the same comments.

use crate::formats::exact;
use crate::rf::{Band, Doubt, DoubtKind, Grid, Provenance};

const LABEL: &str = "Not reliable: ";
const FLOOR_LABEL: &str = "Below the noise floor: ";

/// Stands on every form of a result that came from the simulator or from a modelled appliance.
pub(crate) const SIMULATED: &str = "SIMULATED: made from models, not measured on hardware";

/// `text`, which is Touchstone as we write it, under the marks that `provenance` calls for.
pub(crate) fn marked(text: &str, provenance: &Provenance) -> String {
    // A row of data starts with its frequency, and a row that continues another has only pairs.
    let frequency = |row: &str| {
        let mut numbers = row.split_whitespace();
        let hz = numbers.next()?.parse().ok()?;
        numbers.count().is_multiple_of(2).then_some(hz)
    };
    let grid = Grid::new(text.lines().filter_map(frequency).collect());
    let bands = |provenance: &Provenance| match &grid {
        Ok(grid) => provenance.unreliable_bands(grid),
        Err(_) => provenance.marked_bands(),
    };
    let below = bands(&provenance.only(DoubtKind::BelowFloor));
    let below = below.iter().map(|band| comment(FLOOR_LABEL, band));
    let text = under(text, "! ", below);
    under_marks(&text, "! ", provenance.is_simulated(), &bands(provenance))
}

/// `text` under a comment for each mark that it does not hold yet. `lead` starts a comment.
pub(crate) fn under_marks(text: &str, lead: &str, simulated: bool, unreliable: &[Band]) -> String {
    let marks = simulated.then(|| SIMULATED.to_owned()).into_iter();
    under(
        text,
        lead,
        marks.chain(unreliable.iter().map(unreliable_comment)),
    )
}

fn under(text: &str, lead: &str, marks: impl Iterator<Item = String>) -> String {
    let held: std::collections::HashSet<&str> = text
        .lines()
        .filter_map(|line| line.strip_prefix(lead))
        .collect();
    let missing = marks.filter(|mark| !held.contains(mark.as_str()));
    missing
        .map(|mark| format!("{lead}{mark}\n"))
        .collect::<String>()
        + text
}

/// What such comments say of the file `origin`, if it has any.
pub(crate) fn marks_in(text: &str, lead: &str, origin: &str) -> Option<Provenance> {
    // Searching for the marks is many times quicker than looking at each line.
    if !text.contains(SIMULATED) && !text.contains(LABEL) {
        return None;
    }
    let comments = || {
        text.lines()
            .filter_map(|line| line.trim().strip_prefix(lead))
    };
    let simulated = comments().any(|comment| comment == SIMULATED);
    let bands: Vec<Band> = comments().filter_map(unreliable_band).collect();
    let message = format!(
        "{origin}: it rests on values that are unreliable at {}",
        Band::list(&bands)
    );
    let doubt = (!bands.is_empty()).then(|| Doubt::over(DoubtKind::Unreliable, bands, message));
    (simulated || doubt.is_some()).then(|| Provenance::of(origin, simulated).doubting(doubt))
}

/// The comment for one band. Its edges read back exactly.
pub(crate) fn unreliable_comment(band: &Band) -> String {
    comment(LABEL, band)
}

fn comment(label: &str, band: &Band) -> String {
    let (start, stop) = (exact(band.start_hz), exact(band.stop_hz));
    format!("{label}{start} to {stop} Hz")
}

/// The band of such a comment.
pub(super) fn unreliable_band(comment: &str) -> Option<Band> {
    band_in(comment, LABEL)
}

/// The band of a comment that says where the values are only noise.
pub(super) fn band_below_floor(comment: &str) -> Option<Band> {
    band_in(comment, FLOOR_LABEL)
}

fn band_in(comment: &str, label: &str) -> Option<Band> {
    let edges = comment.strip_prefix(label)?.strip_suffix(" Hz")?;
    let (start, stop) = edges.split_once(" to ")?;
    Some(Band::new(start.parse().ok()?, stop.parse().ok()?))
}

/// The column `reliable` or `above_floor`: 0 at each point in any of `bands`, and 1 elsewhere.
pub(super) fn reliable_column(grid: &Grid, mut bands: Vec<Band>) -> Vec<f64> {
    bands.sort_by(|a, b| b.start_hz.total_cmp(&a.start_hz));
    let mut reach = f64::NEG_INFINITY;
    let flag = |&hz: &f64| {
        while let Some(band) = bands.pop_if(|band| band.start_hz <= hz) {
            reach = reach.max(band.stop_hz);
        }
        f64::from(hz > reach)
    };
    grid.hz().iter().map(flag).collect()
}
