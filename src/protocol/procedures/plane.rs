//! What follows the standards on a mains bench: the steps that show how far the calibration at its
//! plane can be trusted.

use super::Layout;
use super::standards;
use crate::calibration::{Baseline, BenchLayout, Plane, Standard, VerificationStandard};
use crate::instrument::Parameter::S11;
use crate::instrument::{Connection, Hookup, Port};
use crate::protocol::check::Verdict;
use crate::protocol::derive::Basis;
use crate::protocol::{Error, Fault, Mains, Role, Step};
use crate::rf::quantity::{self, Unit, significant};
use crate::rf::statistics::median;
use crate::rf::{Band, Complex, Trace};

const VERIFICATION: &str = "verification";
const CLEARED: &str = "open-again";
/// How often the short is plugged in again. With fewer, a poor socket too often looks good.
const REINSERTIONS: usize = 4;
/// A reflection further than this from that of a standard is something else.
const ANOTHER_STANDARD: f64 = 0.3;

fn contact_id(insertion: usize) -> String {
    format!("contact:{insertion}")
}

/// The steps between the calibration and Z_R.
pub(super) fn steps(layout: &Layout<'_>) -> Vec<Step> {
    let standard = |standard| {
        let connection = Connection::Reflect(Port::One, standard);
        standards::step(connection, layout.plane.into(), layout.kit)
    };
    let at_socket = layout.plane == Plane::Socket;
    let contact = |insertion: usize| {
        let short = standard(Standard::Short);
        let step = Step {
            id: contact_id(insertion),
            title: format!("Contacts, {insertion} of {REINSERTIONS}"),
            role: Role::Contact,
            ..short
        };
        match insertion {
            1 => step,
            _ => step.asking("Pull the SHORT right out of the socket, and plug it in again."),
        }
    };
    let mut steps: Vec<Step> = (1..=REINSERTIONS)
        .filter(|_| at_socket)
        .map(contact)
        .collect();
    steps.extend(
        layout
            .kit
            .verification
            .map(|it| verification(&it, layout.plane)),
    );
    // A forgotten open does no harm when the supply returns, and its reading proves the rest gone.
    steps.extend(at_socket.then(|| Step {
        id: CLEARED.into(),
        title: "Open again, to show that the short is out".into(),
        role: Role::Cleared,
        ..standard(Standard::Open)
    }));
    steps
}

fn verification(standard: &VerificationStandard, plane: Plane) -> Step {
    let (hookup, role) = (Hookup::Verification(plane), Role::Verification);
    let place = match plane {
        Plane::Coupler => "on the appliance side of the coupler",
        Plane::Socket => "into the appliance's socket",
    };
    let ohms = quantity::format(standard.r, Unit::Ohm);
    Step::new(VERIFICATION, "Verification", role, hookup, Mains::Off)
        .asking(format!("Put the {ohms} VERIFICATION standard {place}."))
}

/// `baseline` with all that the session knows of its bench.
pub(in crate::protocol) fn on_its_bench(
    basis: &Basis<'_>,
    baseline: Baseline,
) -> Result<Baseline, Error> {
    let (sweeps, session) = (basis.sweeps, basis.sweeps.session());
    let profile = session
        .profile()
        .ok_or_else(|| Error::lost(session, "its set-up"))?;
    let stored = session.setup.as_ref().map(|setup| &setup.profile);
    // A profile without these keys is from a simulator that could not have such flaws.
    let flawless = session.simulated() && stored.is_some_and(|it| it.get("allowances").is_none());
    let mut layout = if flawless {
        BenchLayout::flawless()
    } else {
        profile.layout()
    };
    layout.plane = basis.plan.plane;
    let shorts = (1..=REINSERTIONS).map(|insertion| sweeps.of(&contact_id(insertion), S11));
    let shorts: Vec<_> = shorts.filter(|sweeps| !sweeps.is_empty()).collect();
    let baseline = baseline.on(&layout, &shorts)?;
    Ok(match &sweeps.of(VERIFICATION, S11)[..] {
        [] => baseline,
        sweeps => baseline.verified(sweeps)?,
    })
}

/// Whether the step `id` reads like `standard`.
pub(super) fn check_fitted(
    basis: &Basis<'_>,
    id: &str,
    standard: Standard,
) -> Result<Verdict, Error> {
    let read = Trace::mean(&basis.reflections(id)?)?;
    let from = |standard| {
        let distance = |(hz, g): (f64, Complex)| (g - basis.kit.reflection(standard, hz)).norm();
        median(read.iter().map(distance))
    };
    if from(standard) < ANOTHER_STANDARD {
        return Ok(Verdict::passed(""));
    }
    let found = Standard::ALL
        .into_iter()
        .find(|&other| from(other) < ANOTHER_STANDARD);
    let cause = match found {
        Some(Standard::Open) => "the socket seems to be empty".into(),
        Some(other) => format!("the {other} seems to be STILL IN the socket"),
        None => "something else is in the socket, or a lead has moved".into(),
    };
    let message = format!("this does not read like the {standard}: {cause}");
    Ok(Verdict::fatal(Fault::WrongStandard, message))
}

pub(super) fn check_verification(basis: &Basis<'_>) -> Result<Verdict, Error> {
    // Z_R is not measured yet, and takes no part in the score.
    let baseline = basis.baseline_with(&basis.sweeps.required(VERIFICATION, S11)?, &[])?;
    let Some(found) = baseline.verification() else {
        return Ok(Verdict::passed(""));
    };
    let summary = format!(
        "the verification standard reads within {} % of its value at nine points in ten, which is {} times what its uncertainty allows",
        significant(100.0 * found.relative_error, 2),
        significant(found.normalised_error, 2)
    );
    Ok(match found.passed() {
        true => Verdict::passed(summary),
        false => Verdict::doubtful(
            Fault::CalibrationCheck,
            format!(
                "{summary}. A standard is not as the kit says, so no result is reliable at {}",
                Band::list(&found.failed_bands)
            ),
        ),
    })
}
