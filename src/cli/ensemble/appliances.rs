//! The appliances that an ensemble draws from.

use std::collections::BTreeSet;

use anyhow::{Context, bail};

use crate::analysis::ensemble::Appliance;

use crate::cli::args::store::StoreArgs;

use crate::rf::Provenance;
use crate::rf::quantity::{self, Unit};
use crate::scenario::Resolver;

#[derive(clap::Args)]
#[command(next_help_heading = "Appliances")]
pub(super) struct ApplianceArgs {
    /// Draw this appliance: a file, a session (dvd, dvd:standby) or a model (model:lamp), in all its states unless one is named (repeatable) [default: every model]
    #[arg(long, value_name = "WHAT")]
    appliance: Vec<String>,
    /// Draw every appliance that has a session in the store
    #[arg(long)]
    sessions: bool,
    /// The chance that a free outlet holds an appliance, like 0.3 or 30%
    #[arg(long, value_name = "CHANCE", default_value = "50%", value_parser = chance)]
    pub occupancy: f64,
    /// Let the modelled appliances emit their invented noise, which the data rates then count
    #[arg(long)]
    pub model_noise: bool,
}

fn chance(text: &str) -> anyhow::Result<f64> {
    match quantity::parse(text, Unit::Ratio)? {
        chance if (0.0..=1.0).contains(&chance) => Ok(chance),
        _ => bail!("it must be from 0 to 1, or from 0% to 100%"),
    }
}

impl ApplianceArgs {
    /// Those that are named; there may be none.
    pub fn resolve(
        &self,
        store: &StoreArgs,
        resolver: &Resolver,
    ) -> anyhow::Result<(Vec<Appliance>, Provenance)> {
        let mut wanted = self.appliance.clone();
        if self.sessions {
            wanted.extend(measured_names(store)?);
        }
        let (mut appliances, mut provenance) = (Vec::new(), Provenance::stated());
        for what in &wanted {
            let (states, own) = resolver
                .states(what)
                .with_context(|| format!("appliance {what}"))?;
            appliances.push(Appliance::new(states));
            provenance.join(&own);
        }
        Ok((appliances, provenance))
    }
}

/// Sorted, so that the draws do not depend on the order of measuring.
fn measured_names(store: &StoreArgs) -> anyhow::Result<BTreeSet<String>> {
    let store = store.open();
    let of_appliances = store
        .list()?
        .into_iter()
        .filter(|it| ["appliance", "noise"].contains(&&*it.protocol));
    let names: BTreeSet<String> = of_appliances.map(|it| it.name.to_lowercase()).collect();
    if names.is_empty() {
        bail!(
            "--sessions: {} holds no session of an appliance; measure one, or name the right folder with --store",
            store.root().display()
        );
    }
    Ok(names)
}
