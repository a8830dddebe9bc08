//! A corrected device, and a de-embedded appliance.

use super::{Report, impedance, traces};
use crate::formats::Data;
use crate::rf::quantity::{self, Unit};
use crate::scenario::{CorrectedDevice, Deembedded, Error};

/// `kit` names the definitions of the standards, if there were any.
pub(crate) fn corrected(found: &CorrectedDevice, kit: Option<&str>) -> Report {
    let own = &found.measurement;
    let mut report = match &own.document.data {
        Data::Impedance(ohms) => impedance::plain(&own.name, ohms, &[], own.provenance.clone()),
        _ => traces::converted(&own.name, own),
    };
    let kit = kit.unwrap_or("taken as ideal; `--kit` defines them");
    report.say(format!("Standards: {kit}"));
    report.set("method", found.method);
    report
}

pub(crate) fn deembedded(found: &Deembedded) -> Result<Report, Error> {
    let (own, leads) = (&found.measurement, found.leads);
    let mut report = impedance::plain(
        &own.name,
        &own.document.impedance()?,
        &[("Z_R", &found.reference), ("Z_T", &found.total)],
        own.provenance.clone(),
    );
    report.say(match (leads.coupler, leads.socket) {
        (None, None) => "No lead was removed. 50 nH of it, about 5 cm of wire, adds 16 ohm at 50 MHz. See `--coupler-lead` and `--socket-lead`.".into(),
        (coupler, socket) => {
            let [coupler, socket] = [coupler, socket].map(|lead| quantity::format(lead.unwrap_or(0.0), Unit::Henry));
            format!("Leads removed: {coupler} at the coupler, {socket} at the socket")
        }
    });
    report.set("leads", leads);
    report.set("ill_conditioned_bands", &found.ill_conditioned);
    let gain = found.error_gain.iter().copied();
    report.table = report.table.map(|it| it.numbers("error_gain", gain));
    Ok(report)
}
