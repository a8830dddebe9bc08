//! Z_R, the bench alone, which every procedure on an appliance measures after its calibration.

use std::f64::consts::TAU;

use super::{Layout, plane, standards};
use crate::calibration::{Plane, Standard};
use crate::instrument::{Hookup, Lisn};
use crate::protocol::check::{Reading, Verdict, active_bands};
use crate::protocol::derive::Basis;
use crate::protocol::{Error, Fault, Mains, Role, Step};
use crate::rf::quantity::{self, Unit};
use crate::rf::statistics::{median, percentile};
use crate::rf::{Complex, Reflection, Trace, impedance_of, reflection_of};

pub(in crate::protocol) const REFERENCE: &str = "reference";
pub(in crate::protocol) const REFERENCE_AFTER: &str = "reference-after";

/// A reflection this close to that of a standard, all through the band, is that standard.
const LIKE_A_STANDARD: f64 = 0.02;
/// A reflection this close to that of the profile's LISN looks like a LISN.
const LIKE_THE_LISN: f64 = 0.15;
/// Below this frequency, in Hz, the leads of a bench hardly change how its LISN reads.
const LEADS_MATTER_ABOVE: f64 = 5e6;
/// A LISN is made to within 20 % of its impedance; this leaves a little for the rest of the bench.
const LISN_TOLERANCE: f64 = 0.25;
/// The mains moves the reflection of the empty socket by less than this.
const STILL_EMPTY: f64 = 0.25;

/// The calibration at the plane of `layout`, and then Z_R.
pub(super) fn steps(layout: &Layout<'_>) -> Vec<Step> {
    let (title, role) = ("Z_R, the bench alone", Role::Reference);
    let mut steps = standards::steps(layout, layout.plane.into());
    if !steps.is_empty() {
        steps.extend(plane::steps(layout));
    }
    steps.push(
        Step::new(REFERENCE, title, role, Hookup::Reference, Mains::On)
            .asking("Make sure that the appliance is unplugged."),
    );
    steps
}

/// A step with the appliance plugged in.
pub(super) fn plugged_in(id: &str, title: &str, role: Role, state: Option<&String>) -> Step {
    let in_state = state.map_or_else(String::new, |s| format!(", in the state \"{s}\""));
    Step::new(
        id,
        title,
        role,
        Hookup::Appliance(state.cloned()),
        Mains::On,
    )
    .asking(format!(
        "Plug the appliance in beside the coupler{in_state}."
    ))
}

fn typical_ohms(reflections: &[Complex]) -> String {
    let ohms = median(reflections.iter().map(|&g| impedance_of(g).norm()));
    quantity::format(ohms, Unit::Ohm)
}

pub(super) fn check(basis: &Basis<'_>) -> Result<Verdict, Error> {
    if !basis.calibrated() {
        return Ok(Verdict::passed(""));
    }
    let sweeps = basis.reflections(REFERENCE)?;
    let z_r = Trace::mean(&sweeps)?;
    let near = LIKE_A_STANDARD + 2.0 * Reading::of(&sweeps)?.noise().min(0.03);
    let plane = basis.plan.plane;
    for standard in Standard::ALL {
        let from = |(hz, g): (f64, Complex)| (g - basis.kit.reflection(standard, hz)).norm();
        if percentile(z_r.iter().map(from), 0.9) < near {
            let cause = match (standard, plane) {
                (Standard::Open, Plane::Socket) => continue,
                (Standard::Open, _) => "the coupler is not connected to the LISN",
                (_, Plane::Socket) => {
                    "it seems to be STILL IN the socket. Disconnect the supply before you touch it"
                }
                _ => {
                    "it seems to be STILL ON the coupler. Switch the mains off before you touch it"
                }
            };
            let message = format!("Z_R reads like the {standard} standard: {cause}");
            return Ok(Verdict::doubtful(Fault::WrongConnection, message));
        }
    }
    if let Some(bands) = active_bands(&sweeps)? {
        let message = format!(
            "Z_R has a negative resistance ({bands}): a wrong standard was measured, or a lead has moved since"
        );
        return Ok(Verdict::doubtful(Fault::WrongStandard, message));
    }
    if plane == Plane::Socket {
        return Ok(check_empty_socket(&z_r));
    }
    let typical = typical_ohms(z_r.values());
    Ok(match mirrored(basis, &z_r) {
        true => Verdict::doubtful(
            Fault::WrongStandard,
            format!(
                "the open and the short seem to have been exchanged: Z_R is about {typical}, which is how that makes a LISN look"
            ),
        ),
        false => Verdict {
            remark: unlike_the_lisn(basis),
            ..Verdict::passed(format!("|Z_R| is about {typical}"))
        },
    })
}

/// The LISN is inside a calibration at the socket, so Z_R must be nearly an open circuit.
fn check_empty_socket(z_r: &Trace<Reflection>) -> Verdict {
    let moved = median(z_r.values().iter().map(|g| (g - 1.0).norm()));
    if moved < STILL_EMPTY {
        let moved = quantity::significant(moved, 2);
        return Verdict::passed(format!(
            "the mains moved the reflection of the empty socket by about {moved}"
        ));
    }
    let typical = typical_ohms(z_r.values());
    Verdict::doubtful(
        Fault::WrongConnection,
        format!(
            "the socket should be empty, but reads about {typical}: something is plugged in, or the coupler was not on the LISN while it was calibrated"
        ),
    )
}

/// Exchanging the open and the short negates every reflection. The calibration cannot show that,
/// but Z_R then looks like the profile's LISN only once it is negated again.
fn mirrored(basis: &Basis<'_>, z_r: &Trace<Reflection>) -> bool {
    let Some(lisn) = basis.sweeps.session().profile().map(|profile| profile.lisn) else {
        return false;
    };
    let matches = |sign: f64| {
        let near = |&(hz, g): &(f64, Complex)| {
            (sign * g - reflection_of(between_lines(basis, &lisn, hz))).norm() < LIKE_THE_LISN
        };
        z_r.iter().filter(near).count()
    };
    matches(1.0) == 0 && matches(-1.0) * 10 >= z_r.grid().points()
}

/// The impedance of both arms of `lisn`, from live to neutral, or of one from a wire to earth.
fn between_lines(basis: &Basis<'_>, lisn: &Lisn, hz: f64) -> Complex {
    let arms = if basis.plan.earth_pair().is_some() {
        1.0
    } else {
        2.0
    };
    let choke = Complex::new(lisn.series_resistance, TAU * hz * lisn.inductance);
    arms * choke * lisn.resistance / (choke + lisn.resistance)
}

/// A warning if Z_R is far from the profile's LISN. A load of another value than the kit's scales
/// every impedance by one factor, and this is the only place where that can show.
pub(in crate::protocol) fn unlike_the_lisn(basis: &Basis<'_>) -> Option<String> {
    let lisn = basis.sweeps.session().profile()?.lisn;
    let sweeps = basis.reflections(REFERENCE).ok();
    let z_r =
        Trace::mean(&sweeps.filter(|_| basis.calibrated() && basis.plan.plane == Plane::Coupler)?)
            .ok()?;
    let low = z_r.iter().filter(|&(hz, _)| hz <= LEADS_MATTER_ABOVE);
    let ratios: Vec<f64> = low
        .map(|(hz, g)| impedance_of(g).norm() / between_lines(basis, &lisn, hz).norm())
        .collect();
    let off = (!ratios.is_empty()).then(|| median(ratios) - 1.0)?;
    (off.abs() > LISN_TOLERANCE).then(|| {
        format!(
            "|Z_R| is {:.0} % {} that of the profile's LISN. If the load was not the kit's {}, every impedance is wrong by that factor; if the LISN is another, describe it in the profile",
            100.0 * off.abs(),
            if off > 0.0 { "above" } else { "below" },
            quantity::format(basis.kit.load.r, Unit::Ohm)
        )
    })
}
