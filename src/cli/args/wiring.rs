//! A network, its two ends, and what is plugged into it.

use std::path::Path;

use anyhow::{Context, bail};

use super::SweepArgs;
use crate::cli::Usage;
use crate::network::{Ends, Load, Network};
use crate::rf::quantity::{QuantityError, parse_impedance};
use crate::rf::{Complex, OPEN_CIRCUIT_OHMS, REFERENCE_OHMS};
use crate::scenario::{self, Resolver, Scenario};

/// `--from`, `--to`, `--source` and `--load`.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Channel")]
pub(crate) struct EndsArgs {
    /// The node of the transmitter
    #[arg(long, value_name = "NODE")]
    pub from: Option<String>,
    /// The node of the receiver
    #[arg(long, value_name = "NODE")]
    pub to: Option<String>,
    /// Impedance of the transmitter, like 100 or 50+10j [default: 50]
    #[arg(long, value_name = "Z", value_parser = termination, allow_hyphen_values = true)]
    pub source: Option<Complex>,
    /// Impedance of the receiver, or open [default: 50]
    #[arg(long, value_name = "Z", value_parser = termination, allow_hyphen_values = true)]
    pub load: Option<Complex>,
}

pub(crate) fn termination(text: &str) -> Result<Complex, QuantityError> {
    match text.to_ascii_lowercase().as_str() {
        "open" => Ok(OPEN_CIRCUIT_OHMS.into()),
        "short" => Ok(Complex::ZERO),
        _ => parse_impedance(text),
    }
}

impl EndsArgs {
    /// The ends, checked to be nodes of `network`.
    pub fn on(&self, network: &Network) -> anyhow::Result<Ends> {
        let (Some(from), Some(to)) = (&self.from, &self.to) else {
            const SHOWN: usize = 12;
            let nodes = network.nodes();
            let more = if nodes.len() > SHOWN { ", ..." } else { "" };
            bail!(Usage(format!(
                "give the two ends with --from and --to; the nodes are {}{more}",
                nodes[..nodes.len().min(SHOWN)].join(", ")
            )));
        };
        network.node(from).context("--from")?;
        network.node(to).context("--to")?;
        let or_default = |ohms: Option<Complex>| ohms.unwrap_or(REFERENCE_OHMS.into());
        Ok(Ends::new(from, to).terminated(or_default(self.source), or_default(self.load)))
    }
}

/// `--plug`.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Channel")]
pub(crate) struct PlugArgs {
    /// Plug in a measurement file, a session (dvd, dvd:standby, an id, latest), a modelled appliance (model:lamp) or a value (50, 47nF, 0.3+40nH+100nF, open, short, lisn, lisn-5ohm); silent:WHAT leaves out its noise (repeatable)
    #[arg(long, value_name = "NODE=WHAT", value_parser = assignment)]
    pub plug: Vec<(String, String)>,
    /// Let the modelled appliances emit their invented noise, which data rates then count
    #[arg(long)]
    pub model_noise: bool,
}

impl PlugArgs {
    /// The load that `what` names, which emits if it is a model and that was asked for.
    pub fn load(&self, what: &str, resolver: &Resolver) -> Result<Load, scenario::Error> {
        let load = resolver.load(what)?;
        Ok(match self.model_noise && !what.starts_with("silent:") {
            true => load.with_model_noise(),
            false => load,
        })
    }

    /// The network `name` with the plugs, over its own sweep with the flags applied.
    pub fn scenario(
        &self,
        name: &Path,
        sweep: &SweepArgs,
        resolver: &Resolver,
    ) -> anyhow::Result<Scenario> {
        let mut scenario = resolver.scenario(name)?;
        if sweep.given() {
            let span = sweep.over(scenario.span())?;
            scenario = scenario.over(span)?;
        }
        if self.model_noise {
            scenario.network.add_model_noise();
        }
        for (at, what) in &self.plug {
            let plugged = self
                .load(what, resolver)
                .and_then(|load| scenario.plug(at, load));
            plugged.with_context(|| format!("--plug {at}={what}"))?;
        }
        Ok(scenario)
    }
}

#[derive(Debug, Clone, Default, clap::Args)]
pub(crate) struct WiringArgs {
    #[command(flatten)]
    pub ends: EndsArgs,
    #[command(flatten)]
    pub plugs: PlugArgs,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let parts = text
        .split_once('=')
        .map(|(node, what)| (node.trim().to_owned(), what.trim().to_owned()));
    parts
        .filter(|(node, what)| !node.is_empty() && !what.is_empty())
        .ok_or("write it like D=dvd.s1p or D=dvd:standby")
}

impl WiringArgs {
    /// The network `name` with its ends and its plugs.
    pub fn scenario(
        &self,
        name: &Path,
        sweep: &SweepArgs,
        resolver: &Resolver,
    ) -> anyhow::Result<Scenario> {
        let mut scenario = self.plugs.scenario(name, sweep, resolver)?;
        scenario.ends = self.ends.on(&scenario.network)?;
        Ok(scenario)
    }

    /// Whether a node or a plug is named, which only a network can take.
    pub fn names_nodes(&self) -> bool {
        self.ends.from.is_some()
            || self.ends.to.is_some()
            || !self.plugs.plug.is_empty()
            || self.plugs.model_noise
    }

    /// Whether any of the flags was given.
    pub fn given(&self) -> bool {
        self.names_nodes() || self.ends.source.or(self.ends.load).is_some()
    }
}
