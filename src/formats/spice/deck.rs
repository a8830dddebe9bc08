//! A whole network, with its source, its receiver and an analysis.

use super::lines::{introduce, write_lines};
use super::netlist::{Names, Netlist, number};
use super::{Dialect, Error, LoadCircuit, Plan, three_wire};
use crate::analysis::time::GaussianPulse;
use crate::formats::touchstone::unreliable_comment;
use crate::network::{Groups, Network};
use crate::rf::quantity::{self, Unit, hertz};
use crate::rf::{Provenance, Spacing, Span};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Analysis {
    /// Made by [`Analysis::ac`].
    Ac(Span),
    /// The response to `pulse` until `duration_s` after its peak.
    Transient {
        pulse: GaussianPulse,
        duration_s: f64,
    },
}

impl Analysis {
    /// The sweep nearest to `span` that SPICE can run: a log sweep has a whole number of points
    /// to a decade, and ngspice runs a linear one of two points as one.
    pub fn ac(mut span: Span) -> Span {
        if span.spacing == Spacing::Log && span.points > 1 {
            span.points = (decades(span) * per_decade(span)) as usize + 1;
        }
        if span.points == 2 {
            (span.points, span.spacing) = (3, Spacing::Linear);
        }
        span
    }

    /// When the pulse peaks: late enough for it to start from nothing.
    pub fn peak_time(pulse: GaussianPulse) -> f64 {
        6.0 * pulse.sigma_s()
    }
}

fn decades(span: Span) -> f64 {
    (span.stop / span.start).log10()
}

fn per_decade(span: Span) -> f64 {
    ((span.points - 1) as f64 / decades(span) - 1e-9).ceil()
}

/// Opens a netlist with what every reader must know.
pub(super) fn heading(dialect: Dialect, title: &'static str, provenance: &Provenance) -> Netlist {
    let mut netlist = Netlist::new(dialect, title);
    if provenance.is_simulated() {
        netlist.comment(
            "SIMULATED: it holds modelled or simulated parts, which were not measured on hardware.",
        );
    }
    for band in provenance.doubted_bands() {
        netlist.comment(&unreliable_comment(&band));
    }
    for warning in provenance.warnings() {
        netlist.comment(&format!("Warning: {warning}"));
    }
    netlist.comment(match dialect {
        Dialect::Ngspice => "For ngspice.",
        Dialect::Ltspice => "For LTspice, in which this dialect has not been tested.",
    });
    netlist
}

/// A deck that runs as it is. Its heading holds the marks and the doubts of `provenance`.
pub(crate) fn deck(
    plan: &Plan,
    analysis: Analysis,
    provenance: &Provenance,
) -> Result<String, Error> {
    let mut netlist = heading(plan.options.dialect, "Power-line channel", provenance);
    let output = match plan.network.has_earth() {
        true => three_wire::write(plan, &mut netlist)?,
        false => write_wiring(plan, &mut netlist)?,
    };
    netlist.line("");
    write_analysis(&mut netlist, analysis, &output);
    netlist.line(".end");
    Ok(netlist.finish())
}

/// Writes a network of two conductors, driven at the node `emf`. Returns the receiver's node.
fn write_wiring(plan: &Plan, netlist: &mut Netlist) -> Result<String, Error> {
    let (network, ends) = (&plan.network, &plan.ends);
    let mut names = Names::default();
    let nodes: Vec<String> = network
        .nodes()
        .iter()
        .map(|node| names.issue("n", node))
        .collect();
    let (from, to) = (
        &nodes[network.node(&ends.from)?],
        &nodes[network.node(&ends.to)?],
    );
    introduce(plan, netlist, to);

    let runs: Vec<_> = network
        .lines()
        .iter()
        .map(|line| (line.cable, line.length))
        .collect();
    let mut wiring = Vec::new();
    for (i, name) in write_lines(plan, netlist, &mut names, &runs) {
        let line = network.lines()[i];
        wiring.push(format!(
            "Xline{} {} {} 0 {name}",
            i + 1,
            nodes[line.from],
            nodes[line.to]
        ));
    }
    for (i, (&([from, to], _), arms)) in network.parts().iter().zip(&plan.parts).enumerate() {
        let name = names.issue("part", &network.nodes()[to]);
        netlist.line("");
        netlist.comment(&plan.part_title(i));
        arms.write(netlist, &name);
        wiring.push(format!(
            "Xpart{} {} {} 0 {name}",
            i + 1,
            nodes[from],
            nodes[to]
        ));
    }
    for (i, ((node, _), circuit)) in network.loads().iter().zip(&plan.loads).enumerate() {
        let name = names.issue("load", &network.nodes()[*node]);
        netlist.line("");
        netlist.comment(&plan.load_title(i));
        circuit.write(netlist, &name);
        wiring.push(format!("Xload{} {} 0 {name}", i + 1, nodes[*node]));
    }
    netlist.line("");
    for (name, ohms, a, b) in [
        ("source", ends.source, "emf", from.as_str()),
        ("receiver", ends.load, to, "0"),
    ] {
        LoadCircuit::termination(ohms, &plan.options, plan.exact.grid())?.write(netlist, name);
        wiring.push(format!("X{name} {a} {b} {name}"));
    }

    netlist.line("");
    for (name, legal) in network
        .nodes()
        .iter()
        .zip(&nodes)
        .filter(|(name, legal)| **legal != format!("n_{name}"))
    {
        netlist.comment(&format!("Node {legal} is {name}"));
    }
    wiring.iter().for_each(|line| netlist.line(line));
    for node in unreached(network, network.node(&ends.from)?) {
        netlist.comment(
            "No line joins this node to the source; it is grounded so that DC can be solved.",
        );
        netlist.element(&format!("R{}", nodes[node]), &nodes[node], "0", 1.0);
    }
    Ok(to.clone())
}

/// The nodes that nothing joins to `source`.
fn unreached(network: &Network, source: usize) -> Vec<usize> {
    let count = network.nodes().len();
    let mut pieces = Groups::joined_by(count, network.links());
    let reached = pieces.find(source);
    (0..count)
        .filter(|&node| pieces.find(node) != reached)
        .collect()
}

fn write_analysis(netlist: &mut Netlist, analysis: Analysis, output: &str) {
    let kind = match analysis {
        Analysis::Ac(span) => {
            let (scale, count) = match span.spacing {
                Spacing::Log if span.points > 1 => ("dec", per_decade(span)),
                _ => ("lin", span.points as f64),
            };
            netlist.line("Vemf emf 0 DC 0 AC 1");
            netlist.line(format_args!(
                ".ac {scale} {count} {} {}",
                number(span.start),
                number(span.stop)
            ));
            "ac"
        }
        Analysis::Transient { pulse, duration_s } => {
            let (sigma, peak) = (pulse.sigma_s(), Analysis::peak_time(pulse));
            netlist.comment(&format!(
                "A Gaussian pulse of 1 V that peaks at {}, and whose spectrum is 20 dB down at {}",
                quantity::format(peak, Unit::Second),
                hertz(pulse.bandwidth_hz)
            ));
            let x = format!("(time-{})/{}", number(peak), number(sigma));
            netlist.line(format_args!("Bemf emf 0 V=exp(-0.5*({x})*({x}))"));
            // Longer steps would slow the wave: the trapezoidal rule has a dispersion of its own.
            let step = number(sigma / 25.0);
            netlist.line(format_args!(
                ".tran {step} {} 0 {step}",
                number(peak + duration_s)
            ));
            "tran"
        }
    };
    if netlist.dialect == Dialect::Ngspice {
        netlist.line(format_args!(".print {kind} v({output})"));
        netlist.line(".control\nset numdgt=12\nset nobreak\n.endc");
    }
}
