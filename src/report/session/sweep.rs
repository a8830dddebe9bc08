//! A plain sweep of any S-parameters.

use crate::formats::{Data, Table};
use crate::protocol::Scattering;
use crate::report::{Format, Product, impedance, traces};
use crate::rf::{Impedance, Provenance, Trace};

pub(super) fn product(
    name: &str,
    parameters: &Scattering,
    z: Option<&Trace<Impedance>>,
    calibrated: bool,
    provenance: Provenance,
) -> Product {
    let title = format!("Sweep: {name}");
    let mut product = match z {
        Some(z) => impedance::plain(&title, z, &[], provenance),
        None => scattering(&title, parameters, provenance),
    };
    if !calibrated {
        product.say("Not calibrated: these are the analyzer's own readings.");
    }
    product
}

/// Any set of S-parameters: a plot of the most telling, and a table of them all.
pub(super) fn scattering(title: &str, parameters: &Scattering, provenance: Provenance) -> Product {
    if let Some(two_port) = parameters.two_port() {
        return traces::product(title, &Data::TwoPort(two_port), provenance);
    }
    let all = parameters.traces();
    let transmits = |name: String| name == "S21" || name == "S12";
    let shown = all.iter().rfind(|(p, _)| transmits(p.to_string()));
    let (parameter, trace) = shown.unwrap_or(&all[0]).clone();
    let data = match shown {
        Some(_) => Data::Transmission(trace.reinterpret()),
        None => Data::Reflection(trace.reinterpret()),
    };
    let mut product = traces::product(&format!("{title} ({parameter})"), &data, provenance);
    if all.len() > 1 || parameters.transmission().is_none() {
        let column = |table: Table, (p, trace): &(crate::instrument::Parameter, Trace<_>)| {
            table.complex(&p.to_string().to_lowercase(), trace.values())
        };
        let names: Vec<_> = all.iter().map(|(p, _)| p.to_string()).collect();
        // The file would call whichever parameter is plotted S21, and the others zero.
        product.texts.retain(|(format, _)| *format != Format::S2p);
        product.findings.clear();
        product.summary = vec![format!("{} over {}", names.join(", "), parameters.grid())];
        product.table = Some(all.iter().fold(Table::over(parameters.grid()), column));
    }
    product
}
