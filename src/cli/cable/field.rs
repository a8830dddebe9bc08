//! `cable field`.

use anyhow::bail;

use super::save::SaveArgs;
use super::source::SetArgs;
use crate::cable::Cable;
use crate::cli::args::SweepArgs;
use crate::report;
use crate::rf::Span;
use crate::scenario::Resolver;

#[derive(clap::Args)]
#[command(after_help = "\
Keys for --set, with their values in the default cable:
  radius=0.89mm  spacing=5mm (between axes)  insulation=1mm (thickness)
  sheath=round (or flat)  sheath_diameter=10mm  earth=none (or insulated, bare)
  earth_radius=none (that of the other wires)
  inner_permittivity=3.15  inner_loss_tangent=0.02  (the insulation)
  outer_permittivity=3.15  outer_loss_tangent=0.02  (the sheath)
  conductivity=5.8e7  pinned_at=none (a frequency makes the dielectric causal)

Example:
  mainsbench cable field --set earth=insulated --set outer_permittivity=2.6 -o field.png -o mine.toml")]
pub(super) struct Args {
    /// A cross-section cable: FILE.toml or FILE.toml:NAME; the default is a 3G2.5 in PVC
    #[arg(value_name = "CABLE", default_value = "cross-section")]
    cable: String,
    #[command(flatten)]
    set: SetArgs,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    save: SaveArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let resolver = Resolver::default();
    let (named, provenance) = resolver.cable(&args.cable)?;
    args.save.check(&resolver.files())?;
    let cable = named.cable;
    let Cable::CrossSection(section) = args.set.apply(&cable)? else {
        bail!(
            "{} is a {} model, which has no sheath to solve; leave it out to start from a 3G2.5, and change that with --set",
            args.cable,
            cable.model()
        );
    };
    let report = report::cable::field(
        &section,
        &args.sweep.over(Span::default())?.grid()?,
        provenance,
    )?;
    args.save.deliver(report, Cable::CrossSection(section))
}
