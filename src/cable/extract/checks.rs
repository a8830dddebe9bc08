//! Slips at the bench that show in an extraction.

use super::{Extraction, Piece};
use crate::cable::phase::TYPICAL_VELOCITY;
use crate::cable::{Error, PerMetre, plausibility};
use crate::rf::quantity::{self, Unit, significant};
use crate::rf::statistics::{median, percentile};
use crate::rf::{Band, SPEED_OF_LIGHT, TwoPort};

/// Connectors that may be a larger share of L or C than this call for another measurement.
const NOTABLE: f64 = 0.05;

pub(super) fn inversion(two_port: bool, band: Band) -> String {
    match two_port {
        true => format!(
            "S21 has the wrong sign from {band}: the wires look crossed at one end; the result is for S21 negated"
        ),
        false => {
            format!("open and short look swapped from {band}; the result is for the two exchanged")
        }
    }
}

pub(super) fn asymmetry(two_port: &TwoPort) -> Option<String> {
    let gaps = two_port
        .matrices()
        .iter()
        .map(|s| (s.m11 - s.m22).norm().max((s.m21 - s.m12).norm()));
    let gap = median(gaps);
    (gap > 0.1).then(|| {
        format!("the two directions differ by {gap:.2} (median) from {}, and a uniform cable is symmetric; their mean is used; check the calibration and the connectors", two_port.grid().band())
    })
}

/// Refuses two pieces that the two-length method cannot compare.
pub(super) fn comparable(first: &Piece, second: &Piece) -> Result<(), Error> {
    let refuse = |why: &str| Err(Error::Inconsistent(why.into()));
    if std::mem::discriminant(&first.readings) != std::mem::discriminant(&second.readings) {
        return refuse(
            "both pieces must be measured in the same way: as two-ports, or open and shorted",
        );
    }
    if (first.length / second.length - 1.0).abs() < 0.01 {
        return refuse(
            "the two pieces must differ in length; make one about twice as long as the other",
        );
    }
    Ok(())
}

impl Extraction {
    /// Reasons to doubt the result, each naming its band. Unreliable points raise none.
    pub fn warnings(&self) -> Vec<String> {
        let samples = &self.samples;
        let (grid, band) = (&samples.grid, samples.grid.band());
        let mut found = self.notes.clone();
        let of_light = self.length / self.delay() / SPEED_OF_LIGHT;
        if !(0.45..=0.9).contains(&of_light) {
            found.push(format!(
                "the velocity is {} c from {band}, which suggests a wrong length: at a typical {} c, the delay is that of {}, not {}",
                significant(of_light, 3),
                significant(TYPICAL_VELOCITY / SPEED_OF_LIGHT, 2),
                quantity::format(self.delay() * TYPICAL_VELOCITY, Unit::Metre),
                quantity::format(self.length, Unit::Metre),
            ));
        }
        let parts: [fn(f64, &PerMetre) -> f64; 2] = [|_, at| at.l, |_, at| at.c];
        let [l, c] =
            parts.map(|part| 2.0 * self.typical_uncertainty(part) / self.typical(part).abs());
        if l.max(c) > NOTABLE {
            let advice = match self.method {
                "two-length" => "make the two lengths differ by more",
                _ => "measure two lengths with the same connectors, or a longer piece",
            };
            found.push(format!(
                "on so short a piece the connectors may be {} % of L and {} % of C; {advice}",
                significant(100.0 * l, 2),
                significant(100.0 * c, 2)
            ));
        }
        // Lower down, the Zc of a true cable moves too, as R and G take over.
        let top = Band::new(band.start_hz.max(band.stop_hz / 10.0), band.stop_hz);
        let impedances = samples
            .reliable()
            .filter(|&(_, hz, _)| top.contains(hz))
            .map(|(_, hz, at)| at.characteristic_impedance(hz).norm());
        let [low, high] = [0.25, 0.75].map(|fraction| percentile(impedances.clone(), fraction));
        if high > 1.3 * low {
            found.push(format!("|Zc| wanders between {low:.0} and {high:.0} ohm (quartiles) from {top}, unlike a uniform cable's; check that the measurements are the right ones, and corrected"));
        }
        if let Some(errors) = &self.cell_error {
            let bands = grid.bands_where(|i| errors[i] > 0.01);
            if !bands.is_empty() {
                found.push(format!("the piece is too long for one T cell: the method is off by more than 1 % at {}; the two-port method is exact", Band::list(&bands)));
            }
        }
        found.extend(plausibility::warnings(grid, &samples.constants, &|i| {
            samples.is_reliable(i)
        }));
        let trusted = samples.trusted_band();
        if trusted != band {
            found.push(format!("only {trusted} of {band} is determined, and a model keeps to that; a shorter piece reaches higher"));
        }
        let mut lossy = samples
            .reliable()
            .filter(|&(_, hz, at)| at.propagation(hz).re > 0.0);
        if lossy.any(|(_, hz, at)| {
            plausibility::is_negative(at.series(hz)) || plausibility::is_negative(at.shunt(hz))
        }) {
            found.push("where the total loss is positive, a negative R or G comes from noise or connectors; `cable fit` makes a passive ladder that keeps the loss and the delay".into());
        }
        found
    }
}
