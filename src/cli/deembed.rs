//! `deembed`: an appliance's impedance from files of Z_R and Z_T.

use std::path::PathBuf;

use super::Usage;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{OutputArgs, quantity};
use super::console::note_resampling;
use crate::calibration::Leads;
use crate::report::{Format, correction};
use crate::rf::quantity::Unit;
use crate::scenario::Deembedded;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mainsbench deembed --reference z_r.s1p --total z_t.s1p -o dvd.csv -o dvd.png"
)]
pub(super) struct Args {
    /// Z_R: the bench with the appliance unplugged; a file, or a session that measured it
    #[arg(long, value_name = "Z_R")]
    reference: PathBuf,
    /// Z_T: the bench with the appliance plugged in; a file, or a session that measured it
    #[arg(long, value_name = "Z_T")]
    total: PathBuf,
    /// Remove this lead between the calibration's plane and the junction with the LISN, like 20nH
    #[arg(long, value_name = "HENRIES", value_parser = quantity(Unit::Henry))]
    coupler_lead: Option<f64>,
    /// Remove this lead between that junction and the appliance, like 50nH
    #[arg(long, visible_alias = "lead", value_name = "HENRIES", value_parser = quantity(Unit::Henry))]
    socket_lead: Option<f64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let leads = Leads {
        coupler: args.coupler_lead,
        socket: args.socket_lead,
    };
    leads.validate().map_err(|error| Usage(error.to_string()))?;
    args.output
        .check(&Format::ONE_PORT, &[&args.reference, &args.total])?;
    let resolver = args.store.resolver(&args.read);
    let (reference, total) = (
        resolver.measurement(&args.reference)?,
        resolver.impedance(&args.total)?,
    );
    let found = Deembedded::new(&reference, &total, leads)?;
    note_resampling(&reference.document.origin, reference.grid(), total.grid());
    args.output.deliver(&correction::deembedded(&found)?)
}
