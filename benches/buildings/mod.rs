//! Seeded buildings of any size, for the benchmarks of the solver.
#![allow(dead_code, reason = "each benchmark uses a part")]

use mainsbench::formats::network::{no_sessions, read};
use mainsbench::network::{Between, Emission, Ends, Load, LoadModel, Network};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::timing::{Outcome, in_package};

/// What the cables and the loads of a building are.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// Those of home-40.
    TwoWire,
    /// The same, and every load emits noise.
    Noisy,
    /// The cables of the three-wire reference. Each appliance has two Y capacitors, and neutral is
    /// bonded to earth at the panel.
    ThreeWire,
}

pub fn reference(name: &str) -> Outcome<Network> {
    let path = in_package(&format!("tests/reference/{name}.toml"));
    Ok(read(path, &no_sessions)?.network)
}

struct Builder {
    kind: Kind,
    model: Network,
    /// To the boxes, and to the outlets.
    cables: [&'static str; 2],
    network: Network,
    random: ChaCha8Rng,
}

fn series(r: f64, l: f64, c: Option<f64>) -> Load {
    let (r, l) = (Some(r), Some(l));
    Load::new(LoadModel::Series { r, l, c })
}

impl Builder {
    fn new(kind: Kind) -> Outcome<Self> {
        let (model, cables) = match kind {
            Kind::ThreeWire => (reference("three-wire")?, ["flat", "round"]),
            _ => (reference("home-40")?, ["heavy", "light"]),
        };
        let mut network = Network::new();
        for named in model.cables() {
            network.add_cable(&named.name, named.cable.clone())?;
        }
        Ok(Self {
            kind,
            model,
            cables,
            network,
            random: ChaCha8Rng::seed_from_u64(40),
        })
    }

    fn wire(&mut self, from: &str, to: &str, is_spur: bool) -> Outcome {
        let metres = (self.random).random_range(if is_spur { 1.0..8.0 } else { 5.0..14.0 });
        let cable = self.cables[usize::from(is_spur)];
        Ok(self.network.add_line(from, to, cable, metres)?)
    }

    /// Plugs an appliance into half of the outlets.
    fn furnish(&mut self, outlet: usize) -> Outcome {
        if !self.random.random::<bool>() {
            return Ok(());
        }
        let (loads, at) = (self.model.loads(), format!("o{outlet}"));
        let load = match self.kind {
            Kind::TwoWire => loads[outlet % loads.len()].1.clone(),
            Kind::Noisy => (loads[outlet % loads.len()].1.clone()).emitting(Emission::Flat(1e-15)),
            Kind::ThreeWire => series(self.random.random_range(5.0..200.0), 1e-6, Some(47e-9)),
        };
        self.network.add_load(&at, load)?;
        if self.kind == Kind::ThreeWire {
            for pair in [Between::LiveEarth, Between::NeutralEarth] {
                let farads = self.random.random_range(1e-9..4e-9);
                (self.network).add_load(&at, series(2.0, 1e-6, Some(farads)).between(pair))?;
            }
        }
        Ok(())
    }

    fn finish(mut self, panel: &str, outlets: usize) -> Outcome<(Network, Ends)> {
        if self.kind == Kind::ThreeWire {
            let bond = series(0.5, 2e-6, None).between(Between::NeutralEarth);
            self.network.add_load(panel, bond)?;
        }
        Ok((self.network, Ends::new("o0", format!("o{}", outlets - 1))))
    }
}

/// A tree with a box for every four outlets, and a channel from the first outlet to the last.
pub fn tree(kind: Kind, outlets: usize) -> Outcome<(Network, Ends)> {
    let mut builder = Builder::new(kind)?;
    for outlet in 0..outlets {
        let room = outlet / 4 + 1;
        let mut feeding = format!("box{room}");
        if outlet % 4 == 0 {
            let parent = format!("box{}", builder.random.random_range(0..room));
            builder.wire(&parent, &feeding, false)?;
        } else if outlet % 2 == 1 {
            feeding = format!("o{}", outlet - 1);
        }
        builder.wire(&feeding, &format!("o{outlet}"), true)?;
        builder.furnish(outlet)?;
    }
    builder.finish("box0", outlets)
}

/// A square mesh of outlets, and a channel from corner to corner.
pub fn mesh(kind: Kind, side: usize) -> Outcome<(Network, Ends)> {
    let mut builder = Builder::new(kind)?;
    for outlet in 1..side * side {
        let left = (outlet % side > 0).then(|| outlet - 1);
        for other in left.into_iter().chain(outlet.checked_sub(side)) {
            builder.wire(&format!("o{other}"), &format!("o{outlet}"), true)?;
        }
        builder.furnish(outlet)?;
    }
    builder.finish("o0", side * side)
}
