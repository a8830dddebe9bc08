//! Where a value came from, and what should be doubted about it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Band, Grid};

/// Why something is doubted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DoubtKind {
    /// The uncertainty is too large, or the file marks the points so.
    Unreliable,
    /// The readings are only noise: the true values are smaller, by an unknown amount.
    BelowFloor,
    /// The device changed while it was measured.
    Varying,
    /// The values are not those of a passive device.
    Active,
    /// No calibration stands behind the values.
    Uncalibrated,
    /// A check of the procedure failed, or the session is unfinished or damaged.
    Procedure,
    /// A model, a fit or a method is used where it may not hold.
    Model,
    /// An input was reordered, cut or converted on the way in, or looks like a slip.
    Input,
}

/// One reason to doubt a value. It prints as a warning.
///
/// A doubt with [bands](Self::bands) makes the points in them unreliable, in the value and in
/// everything that is computed from it. A doubt without bands is a remark on the whole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Doubt {
    kind: DoubtKind,
    message: String,
    bands: Vec<Band>,
    /// The bands, widened to just short of the sound points beside them: a value that is
    /// interpolated from a doubtful point is doubtful too.
    reach: Vec<Band>,
}

impl Doubt {
    /// A doubt that marks no point as unreliable.
    pub fn remark(kind: DoubtKind, message: impl Into<String>) -> Self {
        Self::over(kind, Vec::new(), message)
    }

    /// A doubt about exactly these bands.
    pub fn over(kind: DoubtKind, bands: Vec<Band>, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            reach: bands.clone(),
            bands,
        }
    }

    /// A doubt about the points of `grid` whose index is `doubtful`, and about whatever is
    /// interpolated from them. `message` is given the bands in words. `None` if there is no such
    /// point.
    pub fn at_points(
        kind: DoubtKind,
        grid: &Grid,
        doubtful: impl FnMut(usize) -> bool,
        message: impl FnOnce(&str) -> String,
    ) -> Option<Self> {
        // Wide enough for the slack of `Band::contains` to leave the sound point out.
        const CLEAR: f64 = 3.0 * Band::SLACK;
        let (bands, hz) = (grid.bands_where(doubtful), grid.hz());
        let widened = |&Band { start_hz, stop_hz }: &Band| {
            let below = grid.nearest(start_hz).checked_sub(1).map(|i| hz[i]);
            let above = hz.get(grid.nearest(stop_hz) + 1);
            Band::new(
                below.map_or(start_hz, |hz| (hz + CLEAR * start_hz).min(start_hz)),
                above.map_or(stop_hz, |hz| (hz * (1.0 - CLEAR)).max(stop_hz)),
            )
        };
        (!bands.is_empty()).then(|| Self {
            kind,
            message: message(&Band::list(&bands)),
            reach: bands.iter().map(widened).collect(),
            bands,
        })
    }

    /// Why.
    pub fn kind(&self) -> DoubtKind {
        self.kind
    }

    /// Where. It is empty for a remark.
    pub fn bands(&self) -> &[Band] {
        &self.bands
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// What a measurement or a result rests on: its sources, whether any of them is simulated, and
/// the doubts about them.
///
/// It has no default, so that nothing passes as measured by oversight. A result takes the
/// provenance of all its inputs, joined by [`and`](Self::and).
///
/// ```
/// use mainsbench::rf::{Band, Doubt, DoubtKind, Provenance, Span};
///
/// let noisy = Doubt::over(DoubtKind::Unreliable, vec![Band::new(2e6, 3e6)], "too noisy");
/// let load = Provenance::measured("dvd.s1p").doubting([noisy]);
/// let channel = load.and(&Provenance::simulated("model:lamp"));
/// assert!(channel.is_simulated());
/// assert_eq!(channel.reliable(&Span::linear(1e6, 2e6, 2).grid()?), [true, false]);
/// # Ok::<(), mainsbench::rf::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    simulated: bool,
    sources: Vec<String>,
    /// Whether each point was judged, so that having no doubt about one means something.
    #[serde(default)]
    judged: bool,
    doubts: Vec<Doubt>,
}

impl Provenance {
    /// Of values that the user stated, such as lengths and components: nothing was measured, and
    /// nothing stands in for a measurement.
    pub fn stated() -> Self {
        Self {
            simulated: false,
            sources: Vec::new(),
            judged: false,
            doubts: Vec::new(),
        }
    }

    /// Of a measurement on hardware. `source` names its file or session.
    pub fn measured(source: impl Into<String>) -> Self {
        Self::of(source, false)
    }

    /// Of a modelled appliance, or a measurement on the simulator.
    pub fn simulated(source: impl Into<String>) -> Self {
        Self::of(source, true)
    }

    /// Of a file or a session that says itself whether it is `simulated`.
    pub fn of(source: impl Into<String>, simulated: bool) -> Self {
        Self {
            simulated,
            sources: vec![source.into()],
            judged: false,
            doubts: Vec::new(),
        }
    }

    /// Of a result that rests on both. Nothing is listed twice.
    #[must_use]
    pub fn and(mut self, other: &Self) -> Self {
        self.join(other);
        self
    }

    /// As [`and`](Self::and), in place.
    pub fn join(&mut self, other: &Self) {
        self.simulated |= other.simulated;
        self.judged |= other.judged;
        add_new(&mut self.sources, other.sources.iter().cloned());
        self.doubt(other.doubts.iter().cloned());
    }

    /// The same with further doubts.
    #[must_use]
    pub fn doubting(mut self, doubts: impl IntoIterator<Item = Doubt>) -> Self {
        self.doubt(doubts);
        self
    }

    /// As [`doubting`](Self::doubting), in place.
    pub fn doubt(&mut self, doubts: impl IntoIterator<Item = Doubt>) {
        add_new(&mut self.doubts, doubts);
    }

    /// The same after each point was judged, which led to `doubts`. Results then say of each point
    /// whether it is reliable, even if all of them are.
    #[must_use]
    pub fn judged(mut self, doubts: impl IntoIterator<Item = Doubt>) -> Self {
        self.judged = true;
        self.doubting(doubts)
    }

    /// The same with a [remark](Doubt::remark) for each of `messages`.
    #[must_use]
    pub fn remarking(self, kind: DoubtKind, messages: impl IntoIterator<Item = String>) -> Self {
        self.doubting(messages.into_iter().map(|text| Doubt::remark(kind, text)))
    }

    /// The same with `subject` before each doubt, for a result that has several inputs.
    #[must_use]
    pub fn about(mut self, subject: &str) -> Self {
        for doubt in &mut self.doubts {
            doubt.message = format!("{subject}: {}", doubt.message);
        }
        self
    }

    /// The same without the doubts whose bands do not touch `band`.
    #[must_use]
    pub fn within(mut self, band: Band) -> Self {
        let touches = |reach: &Band| reach.overlap(band).is_some();
        self.doubts
            .retain(|doubt| doubt.reach.is_empty() || doubt.reach.iter().any(touches));
        self
    }

    /// For one state of a device that switches: the same without the doubts that are about the
    /// mixture of its states, which is unreliable in exactly these `bands`.
    pub(crate) fn unmixed(mut self, bands: &[Band]) -> Self {
        self.doubts.retain(|doubt| match doubt.kind {
            DoubtKind::Varying => doubt.bands.is_empty(),
            DoubtKind::Unreliable => doubt.bands != bands,
            _ => true,
        });
        self
    }

    /// The same with each doubt as a remark, for a result that stands beside the doubted one but
    /// was not computed from it.
    #[must_use]
    pub fn as_remarks(&self) -> Self {
        let remark = |doubt: &Doubt| Doubt::remark(doubt.kind, &doubt.message);
        Self {
            simulated: self.simulated,
            sources: self.sources.clone(),
            judged: false,
            doubts: self.doubts.iter().map(remark).collect(),
        }
    }

    /// Whether any source is the simulator or a modelled appliance.
    pub fn is_simulated(&self) -> bool {
        self.simulated
    }

    /// The files, sessions and models.
    pub fn sources(&self) -> &[String] {
        &self.sources
    }

    /// The doubts, in the order in which they arose.
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }

    /// The doubts as sentences.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        add_new(&mut warnings, self.doubts.iter().map(Doubt::to_string));
        warnings
    }

    /// Whether the points of any source were [judged](Self::judged), or any doubt marks some.
    pub fn is_judged(&self) -> bool {
        self.judged || !self.is_reliable()
    }

    /// Whether no doubt marks any frequency.
    pub fn is_reliable(&self) -> bool {
        self.doubts.iter().all(|doubt| doubt.reach.is_empty())
    }

    /// For each point of `grid`, whether no doubt marks it.
    pub fn reliable(&self, grid: &Grid) -> Vec<bool> {
        self.reliable_at(grid.hz())
    }

    /// As [`reliable`](Self::reliable), for frequencies in any order.
    pub(crate) fn reliable_at(&self, hz: &[f64]) -> Vec<bool> {
        let marked = self.marked_bands();
        let sound = |&hz: &f64| {
            let next = marked.partition_point(|band| band.stop_hz < hz && !band.contains(hz));
            !marked.get(next).is_some_and(|band| band.contains(hz))
        };
        hz.iter().map(sound).collect()
    }

    /// The runs of points of `grid` that are not [reliable](Self::reliable).
    pub fn unreliable_bands(&self, grid: &Grid) -> Vec<Band> {
        let reliable = self.reliable(grid);
        grid.bands_where(|point| !reliable[point])
    }

    /// The same with only the doubts of `kind`, to ask where those lie.
    #[must_use]
    pub fn only(&self, kind: DoubtKind) -> Self {
        let mut narrowed = self.clone();
        narrowed.doubts.retain(|doubt| doubt.kind == kind);
        narrowed
    }

    /// Every frequency that a doubt marks, as rising bands that do not overlap.
    pub(crate) fn marked_bands(&self) -> Vec<Band> {
        merged(self.doubts.iter().flat_map(|doubt| &doubt.reach))
    }

    /// The bands of all doubts, rising and without overlap.
    pub fn doubted_bands(&self) -> Vec<Band> {
        merged(self.doubts.iter().flat_map(|doubt| &doubt.bands))
    }
}

fn merged<'a>(bands: impl Iterator<Item = &'a Band>) -> Vec<Band> {
    let mut bands: Vec<Band> = bands.copied().collect();
    bands.sort_by(|a, b| a.start_hz.total_cmp(&b.start_hz));
    bands.dedup_by(|next, kept| {
        let joins = next.start_hz <= kept.stop_hz;
        if joins {
            kept.stop_hz = kept.stop_hz.max(next.stop_hz);
        }
        joins
    });
    bands
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::rf::Span;

    fn doubting(grid: &Grid, doubtful: &[bool]) -> Provenance {
        let say = |bands: &str| format!("noisy at {bands}");
        let doubt = Doubt::at_points(DoubtKind::Unreliable, grid, |i| doubtful[i], say);
        Provenance::measured("a").doubting(doubt)
    }

    #[test]
    fn what_is_interpolated_from_a_doubtful_point_is_doubtful() {
        let grid = Span::linear(0.0, 3.0, 4).grid().unwrap();
        let found = doubting(&grid, &[false, true, false, false]);
        assert_eq!(found.warnings(), ["noisy at 1 Hz"]);
        assert_eq!(
            found.reliable_at(&[0.0, 0.01, 1.0, 1.99, 2.0, 2.5]),
            [true, false, false, false, true, true]
        );
        assert!(!found.clone().within(Band::new(1.5, 3.0)).is_reliable());
        assert!(found.within(Band::new(2.0, 3.0)).doubts().is_empty());
    }

    proptest! {
        #[test]
        fn a_point_of_a_result_is_reliable_if_it_is_in_both_inputs(
            flags in prop::collection::vec(any::<(bool, bool)>(), 2..60),
        ) {
            let grid = Span::log(9e3, 1e8, flags.len()).grid().unwrap();
            let (a, b): (Vec<bool>, Vec<bool>) = flags.iter().copied().unzip();
            let both = doubting(&grid, &a).and(&doubting(&grid, &b));
            let expected: Vec<bool> = flags.iter().map(|(a, b)| !a && !b).collect();
            prop_assert_eq!(both.reliable(&grid), expected);
            prop_assert_eq!(both.clone().and(&both), both);
        }
    }
}
