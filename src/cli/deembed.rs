//! `deembed`: an appliance's impedance from files of Z_R and Z_T.

use std::path::PathBuf;

use anyhow::{Context, bail};

use super::Usage;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{OutputArgs, quantity};
use super::console::note_resampling;
use crate::calibration::{Leads, deembed_behind};
use crate::report::{self, Format};
use crate::rf::quantity::Unit;
use crate::rf::{self, Doubt, DoubtKind};

/// Where Z_EST is this many times Z_R, an error of 1 % in Z_T becomes one of 10 % in Z_EST.
const ILL_CONDITIONED: f64 = 10.0;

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
    let (reference_name, total_name) = (&reference.document.origin, &total.document.origin);
    // The session of an appliance holds both, beside the Z_EST that its name usually stands for.
    let z_t = match &total.estimate {
        Some(estimate) => estimate.total.clone(),
        None => total.document.impedance()?,
    };
    let z_r = match &reference.estimate {
        Some(estimate) => estimate.reference.clone(),
        None => reference.document.impedance()?,
    };
    let z_r = z_r
        .resample(z_t.grid())
        .with_context(|| format!("{reference_name} does not fit {total_name}"))?;
    note_resampling(reference_name, reference.grid(), z_t.grid());
    if z_r.values() == z_t.values() {
        bail!(
            "{reference_name} and {total_name} hold the same impedance, so no appliance is left; measure Z_T with the appliance plugged in"
        );
    }
    let z = deembed_behind(&leads, &z_r, &z_t)?;

    let mut product = report::impedance::plain(
        &format!("Z_EST from {total_name}"),
        &z,
        &[("Z_R", &z_r), ("Z_T", &z_t)],
        reference.provenance.clone().and(&total.provenance),
    );
    product.say(match (leads.coupler, leads.socket) {
        (None, None) => "No lead was removed. 50 nH of it, about 5 cm of wire, adds 16 ohm at 50 MHz: see --coupler-lead and --socket-lead".into(),
        (coupler, socket) => {
            let [coupler, socket] = [coupler, socket].map(|lead| rf::quantity::format(lead.unwrap_or(0.0), Unit::Henry));
            format!("Leads removed: {coupler} at the coupler, {socket} at the socket")
        }
    });
    product.set("leads", leads);
    let growth: Vec<f64> = z
        .values()
        .iter()
        .zip(z_t.values())
        .map(|(z, z_t)| z.norm() / z_t.norm())
        .collect();
    let is_close = |i: usize| growth[i] > ILL_CONDITIONED;
    product.provenance.doubt(Doubt::at_points(DoubtKind::Unreliable, z.grid(), is_close, |bands| {
        format!("Z_T is close to Z_R at {bands}: an error in either grows more than tenfold in Z_EST there (see the column error_gain)")
    }));
    product.set("ill_conditioned_bands", z.grid().bands_where(is_close));
    product.table = product
        .table
        .map(|table| table.numbers("error_gain", growth));
    args.output.deliver(&product)
}
