//! `spice`: a network as a deck, or a cable or an appliance as a library.

mod library;
mod network;

use std::path::PathBuf;

use anyhow::bail;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::Usage;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{OutputArgs, SweepArgs, WiringArgs, positive};
use crate::analysis::rational::MAX_ORDER;
use crate::formats::Table;
use crate::formats::spice::{CableCircuit, Dialect, Form, LoadForm, Options, Plan};
use crate::network::NamedCable;
use crate::report::{Axis, Figure, Format, Panel, Report};
use crate::rf::quantity::Unit;
use crate::rf::{Grid, Provenance, Spacing};

/// The extensions that a netlist may have. The first is the one that `-o -` prints.
const NETLISTS: [&str; 5] = ["cir", "lib", "net", "sp", "sub"];

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("what").required(true).args(["network", "cable", "appliance"]),
    after_help = "With no -o the netlist goes to standard output. -o also takes .asy (a library's LTspice symbol),
.csv (what the simulator should find), .json, .svg, .png and .html.

Examples:
  mainsbench spice tee --from A --to C -o tee.cir && ngspice -b tee.cir
  mainsbench spice tee --from A --to C --plug D=dvd.s1p --transient -o pulse.cir
  mainsbench spice --cable 3g2.5 --length 15m --dialect ltspice -o cable.lib -o cable.asy
  mainsbench spice --appliance dvd.s1p --loads fit -o dvd.lib"
)]
pub(super) struct Args {
    /// A network file or a built-in network, to be written as a deck that runs as it is
    network: Option<PathBuf>,
    /// Write a library for this cable: a built-in name, FILE.toml, FILE.toml:NAME, a CSV of constants or a session
    #[arg(long, value_name = "CABLE", requires = "length", conflicts_with_all = ["from", "to", "source", "load", "plug", "loads", "order"])]
    cable: Option<String>,
    /// The length of that cable
    #[arg(long, value_name = "METRES", requires = "cable", value_parser = positive(Unit::Metre))]
    length: Option<f64>,
    /// Write a library for this appliance: a measurement file, a session, or model:NAME
    #[arg(long, value_name = "WHAT", conflicts_with_all = ["from", "to", "source", "load", "plug", "form", "cell", "tolerance"])]
    appliance: Option<String>,
    /// The simulator to write for; the LTspice dialect is untested
    #[arg(long, default_value = "ngspice", value_parser = one_of(&[("ngspice", Dialect::Ngspice), ("ltspice", Dialect::Ltspice)]))]
    dialect: Dialect,
    /// Cable cells: constant Gamma, Gamma with R(f) and G(f), polynomial T, ladder T, or the far more exact bridged T, of the cable's own constants or of a ladder [default: chosen to meet the tolerance]
    #[arg(long, value_parser = one_of(&[
        ("gamma", Form::Gamma),
        ("gamma-rf", Form::GammaRf),
        ("polynomial", Form::Polynomial),
        ("ladder", Form::Ladder),
        ("bridged", Form::Bridged),
        ("bridged-ladder", Form::BridgedLadder),
    ]))]
    form: Option<Form>,
    /// The length of a cell [default: chosen to meet the tolerance]
    #[arg(long, value_name = "METRES", value_parser = positive(Unit::Metre))]
    cell: Option<f64>,
    /// The most that H may differ from the exact solver's where it is above -60 dB; phase counts too, 1.3 degrees as 0.2 dB
    #[arg(long, value_name = "DB", default_value = "0.2dB", value_parser = positive(Unit::Decibel))]
    tolerance: f64,
    /// Measured loads as a table, or as a passive rational fit [default: table; fit with --transient or --order]
    #[arg(long, value_name = "FORM", value_parser = one_of(&[("table", LoadForm::Table), ("fit", LoadForm::Fit)]))]
    loads: Option<LoadForm>,
    /// The number of poles of a fit [default: the fewest that are nearly as good as any]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_ORDER as i64))]
    order: Option<u8>,
    /// Use only circuits that work in transient analysis; a deck then sends a Gaussian pulse
    #[arg(long)]
    transient: bool,
    /// Where the Gaussian pulse's spectrum is 20 dB down [default: half of the last frequency]
    #[arg(long, value_name = "HZ", requires_all = ["transient", "network"], value_parser = positive(Unit::Hertz))]
    pulse_bandwidth: Option<f64>,
    /// How long to simulate after the pulse [default: until the last echo]
    #[arg(long, value_name = "TIME", requires_all = ["transient", "network"], value_parser = positive(Unit::Second))]
    until: Option<f64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    wiring: WiringArgs,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

/// A `value_parser` for one of a few named values, whose types need not know of clap.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(|given| {
        choices
            .iter()
            .find(|(name, _)| *name == given)
            .map(|(_, value)| *value)
            .ok_or("unknown value")
    })
}

impl Args {
    fn options(&self) -> Options {
        Options {
            dialect: self.dialect,
            form: self.form,
            cell_m: self.cell,
            tolerance_db: self.tolerance,
            loads: self.loads.or(self.order.map(|_| LoadForm::Fit)),
            order: self.order.map(usize::from),
            transient: self.transient,
            pulse_bandwidth_hz: self.pulse_bandwidth,
            until_s: self.until,
        }
    }

    fn check_outputs(&self, inputs: &[PathBuf]) -> anyhow::Result<()> {
        let symbol = self.network.is_none().then_some("asy");
        let texts = NETLISTS.into_iter().chain(symbol).map(Format::Text);
        self.output
            .check(&texts.chain(Format::PLAIN).collect::<Vec<_>>(), inputs)
    }
}

pub(super) fn run(mut args: Args) -> anyhow::Result<()> {
    if args.order.is_some() && args.loads == Some(LoadForm::Table) {
        bail!(Usage(
            "--order is for --loads fit; a table has no order".into()
        ));
    }
    if args.output.output.is_empty() && !args.output.json {
        args.output.output.push("-".into());
    }
    let (mut report, netlist) = match (
        &args.network,
        args.cable.as_ref().zip(args.length),
        &args.appliance,
    ) {
        (Some(name), ..) => network::export(&args, name)?,
        (_, Some((cable, metres)), _) => library::cable(&args, cable, metres)?,
        (.., appliance) => library::appliance(&args, appliance.as_deref().unwrap_or_default())?,
    };
    report.set("dialect", format!("{:?}", args.dialect).to_lowercase());
    report.texts.splice(
        0..0,
        NETLISTS.map(|extension| (Format::Text(extension), netlist.clone())),
    );
    // A pipe would get the table, if there were one.
    if args
        .output
        .output
        .iter()
        .any(|path| path.as_os_str() == "-")
    {
        if args
            .output
            .output
            .iter()
            .any(|path| Format::of(path, &[Format::Csv]).is_some())
        {
            bail!(Usage(
                "with a .csv among the outputs, write the netlist to a file and not to -".into()
            ));
        }
        report.table = None;
    }
    args.output.deliver(&report)
}

/// What a plan chose, and the H that the simulator should find on `sweep`.
fn report(
    title: String,
    plan: &Plan,
    sweep: &Grid,
    provenance: Provenance,
) -> anyhow::Result<Report> {
    let mut report = Report::new(title, provenance);
    report.summary = plan.describe();

    let cable = |(named, circuit): (&NamedCable, &CableCircuit)| serde_json::json!({"name": named.name, "form": circuit.form.name(), "contents": circuit.contents});
    report.set(
        "cables",
        plan.network
            .cables()
            .iter()
            .zip(&plan.cables)
            .map(cable)
            .collect::<Vec<_>>(),
    );
    report.set("cell_m", plan.cell_m);
    report.set("cells", plan.cell_count() as u64);
    report.set("tolerance_db", plan.options.tolerance_db);
    report.set("meets_tolerance", plan.meets_tolerance());
    report.set("error", plan.deviation);

    let (circuit, exact) = (
        plan.solve(sweep, true)?,
        plan.network.transfer(&plan.ends, sweep)?,
    );
    let columns = Table::over(sweep)
        .complex("h", circuit.values())
        .numbers("h_db", circuit.decibels());
    report.table = Some(columns.complex("exact", exact.values()).between(&plan.ends));
    let (hz, levels) = (plan.exact.grid().hz(), plan.exact.decibels());
    let differences = plan.predicted.decibels().into_iter().zip(&levels);
    let differences = differences.map(|(db, exact)| {
        if *exact > plan.deviation.floor_db {
            db - exact
        } else {
            f64::NAN
        }
    });
    let panel = |label| Panel::new(Axis::frequency(Spacing::Linear), Axis::linear(label, "dB"));
    let panels = vec![
        panel("|H|")
            .line("exact", hz, levels.iter().copied())
            .dashed("circuit", hz, plan.predicted.decibels()),
        panel("Difference").line("", hz, differences),
    ];
    report.figure = Some(Figure::new(&report.title, panels));
    Ok(report)
}
