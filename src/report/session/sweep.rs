//! A plain sweep of any S-parameters.

use crate::formats::{Data, Table};
use crate::protocol::Scattering;
use crate::report::{Format, Report, impedance, traces};
use crate::rf::{Impedance, Provenance, Trace};

pub(super) fn report(
    name: &str,
    parameters: &Scattering,
    z: Option<&Trace<Impedance>>,
    calibrated: bool,
    provenance: Provenance,
) -> Report {
    let title = format!("Sweep: {name}");
    let mut report = match z {
        Some(z) => impedance::plain(&title, z, &[], provenance),
        None => scattering(&title, parameters, provenance),
    };
    if !calibrated {
        report.say("Not calibrated: these are the analyzer's own readings.");
    }
    report
}

/// Any set of S-parameters: a plot of the most telling, and a table of them all.
pub(super) fn scattering(title: &str, parameters: &Scattering, provenance: Provenance) -> Report {
    if let Some(two_port) = parameters.two_port() {
        return traces::report(title, &Data::TwoPort(two_port), provenance);
    }
    let all = parameters.traces();
    let transmits = |name: String| name == "S21" || name == "S12";
    let shown = all.iter().rfind(|(p, _)| transmits(p.to_string()));
    let (parameter, trace) = shown.unwrap_or(&all[0]).clone();
    let data = match shown {
        Some(_) => Data::Transmission(trace.reinterpret()),
        None => Data::Reflection(trace.reinterpret()),
    };
    let mut report = traces::report(&format!("{title} ({parameter})"), &data, provenance);
    if all.len() > 1 || parameters.transmission().is_none() {
        let column = |table: Table, (p, trace): &(crate::instrument::Parameter, Trace<_>)| {
            table.complex(&p.to_string().to_lowercase(), trace.values())
        };
        let names: Vec<_> = all.iter().map(|(p, _)| p.to_string()).collect();
        // The file would call whichever parameter is plotted S21, and the others zero.
        report.texts.retain(|(format, _)| *format != Format::S2p);
        report.findings.clear();
        report.summary = vec![format!("{} over {}", names.join(", "), parameters.grid())];
        report.table = Some(all.iter().fold(Table::over(parameters.grid()), column));
    }
    report
}
