//! Notches in a channel, and what a change of load does to them.

use serde::Serialize;

use crate::rf::Trace;

/// A dip counts as a notch from this depth on. A plain mismatched cable ripples by less.
const NOTCH_DB: f64 = 6.0;

/// A notch has not gone while a dip of this depth remains; without the gap between the two, one
/// that hovers at the threshold would come and go.
const DIP_DB: f64 = 3.0;

/// A dip in a channel's response.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Notch {
    /// Where it is deepest, between the points of the grid.
    pub frequency_hz: f64,
    /// The response at its lowest point.
    pub level_db: f64,
    /// How far it lies below the lower of the two peaks beside it.
    pub depth_db: f64,
}

/// The notches of a response, in rising frequency: the dips at least 6 dB deep.
pub fn notches<K>(response: &Trace<K>) -> Vec<Notch> {
    dips(response, NOTCH_DB)
}

impl Notch {
    /// The notches whose lowest points are `reliable`. Noise makes dips of its own, and a burst
    /// makes a peak with a dip on each side. Once emptied, an unreliable point is never a peak, and
    /// is the bottom of any dip that it lies in.
    pub(crate) fn all_reliable<K>(response: &Trace<K>, reliable: &[bool]) -> Vec<Self> {
        let mut found = notches(&response.emptied(reliable));
        found.retain(|notch| reliable[response.grid().nearest(notch.frequency_hz)]);
        found
    }
}

fn dips<K>(response: &Trace<K>, least_depth: f64) -> Vec<Notch> {
    let (hz, db) = (response.grid().hz(), response.decibels());
    let left = peaks_before(db.iter().copied());
    let right = peaks_before(db.iter().rev().copied());
    let notch = |i: usize| {
        let depth_db = left[i].min(right[db.len() - 1 - i]) - db[i];
        // Near a zero of H, |H|² is a parabola.
        let power = [i - 1, i, i + 1].map(|k| 10f64.powf((db[k] - db[i]).min(300.0) / 10.0));
        let falling = (power[1] - power[0]) / (hz[i] - hz[i - 1]);
        let rising = (power[2] - power[1]) / (hz[i + 1] - hz[i]);
        let vertex = (hz[i - 1] + hz[i]) / 2.0
            - falling / (rising - falling) * (hz[i + 1] - hz[i - 1]) / 2.0;
        Notch {
            frequency_hz: vertex,
            level_db: db[i],
            depth_db,
        }
    };
    let minima =
        (1..db.len().saturating_sub(1)).filter(|&i| db[i] < db[i - 1] && db[i] <= db[i + 1]);
    minima
        .map(notch)
        .filter(|notch| notch.depth_db >= least_depth)
        .collect()
}

/// For each level, the highest one since the last that was lower than it.
fn peaks_before(levels: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut open: Vec<(f64, f64)> = Vec::new();
    let step = |level: f64| {
        let mut peak = level;
        while let Some((_, earlier)) = open.pop_if(|(floor, _)| *floor >= level) {
            peak = peak.max(earlier);
        }
        open.push((level, peak));
        peak
    };
    levels.map(step).collect()
}

/// How the notches of one response differ from those of another.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NotchChanges {
    /// Those that only the first has.
    pub removed: Vec<Notch>,
    /// Those that shifted, before and after.
    pub moved: Vec<(Notch, Notch)>,
    /// Those that only the second has.
    pub created: Vec<Notch>,
    /// Those that stayed within a step of the grid, before and after.
    pub kept: Vec<(Notch, Notch)>,
}

impl NotchChanges {
    /// Compares two responses. A notch is the same one in both if each is the other's nearest,
    /// and they lie within a quarter of the way to the next notch (or of the frequency).
    pub fn between<K>(before: &Trace<K>, after: &Trace<K>) -> Self {
        let (old, new) = (dips(before, DIP_DB), dips(after, DIP_DB));
        let deep = |notch: &Notch| notch.depth_db >= NOTCH_DB;
        let landmarks: Vec<f64> = old
            .iter()
            .filter(|notch| deep(notch))
            .map(|notch| notch.frequency_hz)
            .collect();
        let (mut changes, mut matched) = (Self::default(), vec![false; new.len()]);
        for (i, was) in old.iter().enumerate() {
            let f = was.frequency_hz;
            let at = landmarks.partition_point(|&other| other < f);
            let near = &landmarks[at.saturating_sub(1)..landmarks.len().min(at + 2)];
            let room = near
                .iter()
                .map(|other| (other - f).abs())
                .filter(|&gap| gap > 0.0)
                .fold(f, f64::min);
            let mutual = |&j: &usize| {
                nearest(&old, new[j].frequency_hz) == Some(i)
                    && (new[j].frequency_hz - f).abs() <= room / 4.0
            };
            match nearest(&new, f).filter(mutual) {
                Some(j) if deep(was) || deep(&new[j]) => {
                    matched[j] = true;
                    let (hz, point) = (before.grid().hz(), before.grid().nearest(f).max(1));
                    let stayed = (new[j].frequency_hz - f).abs() <= hz[point] - hz[point - 1];
                    if stayed {
                        &mut changes.kept
                    } else {
                        &mut changes.moved
                    }
                    .push((*was, new[j]));
                }
                None if deep(was) => changes.removed.push(*was),
                _ => {}
            }
        }
        changes.created = new
            .iter()
            .zip(matched)
            .filter(|(notch, matched)| deep(notch) && !matched)
            .map(|(notch, _)| *notch)
            .collect();
        changes
    }
}

fn nearest(sorted: &[Notch], hz: f64) -> Option<usize> {
    let above = sorted.partition_point(|notch| notch.frequency_hz < hz);
    let distance = |i: &usize| (sorted[*i].frequency_hz - hz).abs();
    (above.saturating_sub(1)..sorted.len().min(above + 1))
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rf::{Complex, Span, Transfer};

    /// A response with a sharp zero at each of these frequencies in MHz.
    fn with_zeros(mhz: &[f64]) -> Trace<Transfer> {
        let dip = |f: f64, zero: f64| {
            Complex::new(0.005, f / 1e6 - zero) / Complex::new(0.3, f / 1e6 - zero)
        };
        Trace::from_fn(&Span::default().grid().unwrap(), |f| {
            mhz.iter().map(|&zero| dip(f, zero)).product()
        })
        .unwrap()
    }

    fn rounded(notches: impl IntoIterator<Item = Notch>) -> Vec<f64> {
        notches
            .into_iter()
            .map(|notch| (notch.frequency_hz / 1e4).round() / 100.0)
            .collect()
    }

    #[test]
    fn notches_are_found_between_the_points() {
        assert_eq!(rounded(notches(&with_zeros(&[3.38, 10.14]))), [3.38, 10.14]);
        assert!(notches(&with_zeros(&[])).is_empty());
    }

    #[test]
    fn each_kind_of_change_is_told_apart() {
        let changes = NotchChanges::between(
            &with_zeros(&[5.0, 15.0, 25.0]),
            &with_zeros(&[5.01, 16.0, 40.0]),
        );
        assert_eq!(rounded(changes.kept.iter().map(|pair| pair.1)), [5.01]);
        assert_eq!(
            rounded(changes.moved.iter().flat_map(|pair| [pair.0, pair.1])),
            [15.0, 16.0]
        );
        assert_eq!(
            (rounded(changes.removed), rounded(changes.created)),
            (vec![25.0], vec![40.0])
        );
    }
}
