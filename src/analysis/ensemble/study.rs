//! Draws homes and their appliances, and solves them.

use std::borrow::Cow;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::shard::Subject;
use super::tally::Figures;
use super::{Error, Layout, MAX_POINTS, Outcome, Shard, Tally};
use crate::analysis::Modem;

use crate::analysis::survey::sum_of_decibels;
use crate::analysis::time::{DELAY_FLOOR_DB, delay_spread};
use crate::network::{Emission, Ends, EvaluatedCable, Extras, Load, LoadModel, Network, appliance};
use crate::rf::quantity::significant;
use crate::rf::{Complex, Grid, Provenance, Span, Task, Trace, Transfer};

/// Nodes to be solved by each thread between two meetings of all threads: some 64 ordinary homes,
/// so that little time is lost in waiting for the last one.
const BATCH_NODES: usize = 3200;

/// The most values of H that a batch may hold: 32 MB.
const BATCH_VALUES: usize = 1 << 21;

/// Something that may be plugged in, with one load for each of its states.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Appliance {
    /// What results call it.
    pub name: String,
    /// At least one. Each is drawn with the same chance.
    pub states: Vec<Load>,
}

impl Appliance {
    /// An appliance with these states. A modelled one whose state is not named stands for all of its own.
    pub fn new(states: Vec<Load>) -> Self {
        if let [only] = &states[..]
            && let LoadModel::Appliance { name, state: None } = &only.model
            && let Ok(model) = appliance::Appliance::find(name)
        {
            let mut all = Self::modelled(model);
            for state in &mut all.states {
                state.emission = match &only.emission {
                    Some(Emission::Modelled(_)) => state.modelled_emission(),
                    other => other.clone(),
                };
            }
            return all;
        }
        let names: Vec<String> = states.iter().map(Load::label).collect();
        let name = names.join(" or ");
        Self { name, states }
    }

    /// A modelled appliance, in all its states.
    pub(super) fn modelled(model: &appliance::Appliance) -> Self {
        let load = |state: &appliance::State| {
            Load::new(LoadModel::Appliance {
                name: model.name.into(),
                state: Some(state.name.into()),
            })
        };
        Self {
            name: format!("{} (model)", model.name),
            states: model.states.iter().map(load).collect(),
        }
    }
}

/// The wiring of an ensemble.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a run has only one")]
pub enum Homes {
    /// Drawn anew for each home.
    Random(Layout),
    /// The same wiring each time. Its loads stay, and appliances are drawn for its other outlets.
    Given(Box<Network>),
}

/// What an ensemble is of.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// The wiring.
    pub homes: Homes,
    /// The number of homes.
    pub count: u64,
    /// The same seed gives the same homes.
    pub seed: u64,
    /// The two nodes; if none, two different outlets are drawn for each home.
    pub pair: Option<[String; 2]>,
    /// The impedance of the transmitter.
    pub source: Complex,
    /// That of the receiver.
    pub load: Complex,
    /// At least one, each with at least one state.
    pub appliances: Vec<Appliance>,
    /// The chance, from 0 to 1, that a free outlet holds an appliance.
    pub occupancy: f64,
    /// The sweep.
    pub span: Span,
    /// What the rates assume.
    pub modem: Modem,
}

impl Options {
    /// `count` homes from seed 1, between 50 ohm ends, on the default sweep. Half of the outlets
    /// hold a modelled appliance.
    pub fn new(homes: Homes, count: u64) -> Self {
        Self {
            homes,
            count,
            seed: 1,
            pair: None,
            source: crate::rf::REFERENCE_OHMS.into(),
            load: crate::rf::REFERENCE_OHMS.into(),
            appliances: appliance::Appliance::ALL
                .iter()
                .map(Appliance::modelled)
                .collect(),
            occupancy: 0.5,
            span: Span::default(),
            modem: Modem::default(),
        }
    }

    /// Lets every modelled appliance emit [as its model does](Load::with_model_noise).
    pub fn add_model_noise(&mut self) {
        if let Homes::Given(network) = &mut self.homes {
            network.add_model_noise();
        }
        for load in self.appliances.iter_mut().flat_map(|it| &mut it.states) {
            *load = load.clone().with_model_noise();
        }
    }
}

/// An ensemble that is ready to run.
pub(crate) struct Study {
    options: Options,
    sweep: Grid,
    inputs: Inputs,
    /// Why there are no rates, if there are none.
    no_rates: Option<String>,
}

/// Everything that the homes share, evaluated once on the sweep and the carriers together.
struct Inputs {
    grid: Grid,
    /// Where in `grid` the points of the sweep are.
    sweep_points: Vec<usize>,
    carrier_points: Vec<usize>,
    cables: Vec<EvaluatedCable>,
    appliances: Vec<Vec<Load>>,
    /// A given home without its loads, and those loads.
    wiring: Network,
    fixed: Vec<(usize, Load)>,
}

impl Inputs {
    fn new(options: &Options, sweep: &Grid, carriers: &[f64]) -> Result<Self, Error> {
        let mut hz = [sweep.hz(), carriers].concat();
        hz.sort_by(f64::total_cmp);
        hz.dedup();
        let points_of = |some: &[f64]| some.iter().map(|f| hz.partition_point(|x| x < f)).collect();
        let (sweep_points, carrier_points) = (points_of(sweep.hz()), points_of(carriers));
        let grid = Grid::new(hz)?;
        let on_carriers = Grid::new(carriers.into()).ok();
        let tabulate = |load: &Load| {
            let mut load = match load.model {
                LoadModel::Measured(_) | LoadModel::Appliance { .. } => {
                    load.with_impedance(load.model.impedance(&grid)?)
                }
                _ => load.clone(),
            };
            load.emission = match load.emission.take().zip(on_carriers.clone()) {
                Some((emission, carriers)) => {
                    let levels = emission.on(&carriers)?;
                    Some(Emission::spectrum(carriers, levels, Provenance::stated()))
                }
                None => None,
            };
            Ok::<_, crate::network::Error>(load)
        };
        let tabulated = |load: &Load, name: String| {
            tabulate(load).map_err(|cause| Error::Load { load: name, cause })
        };
        let mut wiring = options.first_home()?.into_owned();
        let mut fixed = wiring.unplug();
        for (node, load) in &mut fixed {
            *load = tabulated(load, wiring.describe(*node, load))?;
        }
        let states = |appliance: &Appliance| {
            let states = appliance.states.iter();
            states.map(|load| tabulated(load, load.label())).collect()
        };
        // A cable that has no values on the grid is an error only if a line needs it.
        let cables = wiring
            .cables()
            .iter()
            .flat_map(|cable| cable.evaluate(&grid));
        Ok(Self {
            cables: cables.collect(),
            appliances: options
                .appliances
                .iter()
                .map(states)
                .collect::<Result<_, _>>()?,
            grid: grid.clone(),
            sweep_points,
            carrier_points,
            wiring,
            fixed,
        })
    }
}

impl Options {
    fn random(&self, home: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(home);
        random
    }

    fn first_home(&self) -> Result<Cow<'_, Network>, Error> {
        Ok(match &self.homes {
            Homes::Random(layout) => Cow::Owned(layout.draw(&mut self.random(0))?),
            Homes::Given(network) => Cow::Borrowed(network),
        })
    }

    fn ends(&self, from: &str, to: &str) -> Ends {
        Ends::new(from, to).terminated(self.source, self.load)
    }
}

impl Study {
    pub fn new(options: Options) -> Result<Self, Error> {
        let sweep = options.span.grid()?;
        if sweep.points() > MAX_POINTS {
            return Err(Error::TooManyPoints(sweep.points()));
        }
        let mut study = Self {
            inputs: Inputs::new(&options, &sweep, &[])?,
            no_rates: Some("the source gives or the receiver takes no power".into()),
            options,
            sweep,
        };
        study.solve(0)?;
        if let Err(outside) = study.options.modem.check_sweep(study.sweep.band()) {
            study.no_rates = Some(outside.to_string());
        } else if study
            .options
            .modem
            .gain_per_h(&study.options.ends("", ""))
            .is_some()
        {
            study.no_rates = study.add_carriers().err().map(|error| error.to_string());
        }
        Ok(study)
    }

    /// Solves on the carriers too from now on, if all the loads and cables reach them.
    fn add_carriers(&mut self) -> Result<(), Error> {
        let wider = Inputs::new(
            &self.options,
            &self.sweep,
            self.options.modem.carriers().hz(),
        )?;
        let narrower = std::mem::replace(&mut self.inputs, wider);
        self.solve(0)
            .map(drop)
            .inspect_err(|_| self.inputs = narrower)
    }

    /// H of one home, on the grid of the inputs, and the noise of its loads at the receiver, in W/Hz
    /// on the carriers. That is empty if none emits.
    fn channel(&self, home: u64) -> Result<(Trace<Transfer>, Vec<f64>), Error> {
        let (options, inputs) = (&self.options, &self.inputs);
        let mut random = options.random(home);
        let (network, fixed) = match &options.homes {
            Homes::Random(layout) => (Cow::Owned(layout.draw(&mut random)?), &[][..]),
            Homes::Given(_) => (Cow::Borrowed(&inputs.wiring), &inputs.fixed[..]),
        };
        let outlets = network.outlets();
        let pair = match &options.pair {
            Some([from, to]) => [network.node(from)?, network.node(to)?],
            None if outlets.len() < 2 => return Err(Error::NoPair),
            None => {
                let from = random.random_range(0..outlets.len());
                let to = (from + random.random_range(1..outlets.len())) % outlets.len();
                [outlets[from], outlets[to]]
            }
        };
        let mut loads: Vec<(usize, &Load)> = fixed.iter().map(|(at, load)| (*at, load)).collect();
        let mut taken = vec![false; network.nodes().len()];
        for node in pair.into_iter().chain(fixed.iter().map(|&(at, _)| at)) {
            taken[node] = true;
        }
        for outlet in outlets.into_iter().filter(|&outlet| !taken[outlet]) {
            if random.random_bool(options.occupancy) {
                let states = &inputs.appliances[random.random_range(0..inputs.appliances.len())];
                loads.push((outlet, &states[random.random_range(0..states.len())]));
            }
        }
        let [from, to] = pair.map(|node| &network.nodes()[node]);
        let (cables, loads) = (&inputs.cables, &loads);
        let ends = options.ends(from, to);
        let h = network.transfer_with(&ends, &inputs.grid, Extras { cables, loads })?;
        if loads.iter().all(|(_, load)| load.emission.is_none()) {
            return Ok((h, Vec::new()));
        }
        let mut whole = Network::clone(&network);
        for &(node, load) in loads {
            whole.add_load(&network.nodes()[node], load.clone())?;
        }
        Ok((h, whole.noise(&ends, options.modem.carriers())?))
    }

    /// H of one home on the sweep, and its figures.
    pub(super) fn solve(&self, home: u64) -> Result<(Trace<Transfer>, Figures), Error> {
        let ((whole, noise), inputs) = (self.channel(home)?, &self.inputs);
        let modem = match noise.is_empty() {
            true => Cow::Borrowed(&self.options.modem),
            false => Cow::Owned(self.options.modem.hearing(&noise)),
        };
        let on_sweep = inputs
            .sweep_points
            .iter()
            .map(|&point| whole.values()[point]);
        let h = Trace::new(self.sweep.clone(), on_sweep.collect())?;
        let rate = |gain: f64| {
            let powers = inputs
                .carrier_points
                .iter()
                .map(|&point| whole.values()[point].norm_sqr());
            modem.total(powers.map(|power| gain * power)).rate_bps
        };
        let delays = delay_spread(&h, &[], DELAY_FLOOR_DB)
            .ok()
            .filter(|delays| !delays.folded);
        let gain = self.options.modem.gain_per_h(&self.options.ends("", ""));
        let figures = Figures {
            attenuation_db: -sum_of_decibels(h.values()) / self.sweep.points() as f64,
            delay_spread_s: delays.map(|delays| delays.rms_spread_s),
            rate: gain.filter(|_| !inputs.carrier_points.is_empty()).map(rate),
        };
        Ok((h, figures))
    }

    /// Solves the homes of `shard` on the threads of the current pool. `each` is given H of one
    /// home after another, several homes at a time, and may stop the run.
    pub fn run<E: From<Error>>(
        &self,
        shard: Shard,
        mut each: impl FnMut(&[Complex]) -> Result<(), E>,
    ) -> Result<Outcome, E> {
        let (points, homes) = (self.sweep.points(), shard.homes(self.options.count));
        let per_thread = (BATCH_NODES / self.inputs.wiring.nodes().len()).clamp(4, 256);
        let batch = (per_thread * rayon::current_num_threads()).min(BATCH_VALUES / points);
        let mut tally = Tally::new(points);
        let task = Task::begin("solving homes", (homes.end - homes.start) as usize);
        for first in homes.clone().step_by(batch) {
            // Freeing so large a buffer also raises glibc's threshold for handing memory back.
            // Otherwise each home's scratch space would be faulted in anew, stalling all threads.
            let values = (homes.end - first).min(batch as u64) as usize * points;
            let mut channels: Vec<Complex> = rayon::iter::repeat_n(Complex::ZERO, values).collect();
            let solve = |(offset, channel): (usize, &mut [Complex])| {
                task.step();
                let (h, figures) = self.solve(first + offset as u64)?;
                channel.copy_from_slice(h.values());
                Ok(figures)
            };
            let rows = channels.par_chunks_mut(points).with_max_len(1).enumerate();
            let figures: Vec<Figures> = rows.map(solve).collect::<Result<_, Error>>()?;
            tally.add(&figures, &channels);
            each(&channels)?;
        }
        Ok(Outcome::new(self.subject()?, shard, tally))
    }

    fn subject(&self) -> Result<Subject, Error> {
        let options = &self.options;
        let home = options.first_home()?;
        let mut warnings = home.warnings(&self.sweep);
        warnings.extend(
            self.no_rates
                .iter()
                .map(|why| format!("no data rates: {why}")),
        );
        let beyond = options.modem.check_sweep(self.sweep.band()).ok().flatten();
        warnings.extend(
            beyond
                .filter(|_| self.no_rates.is_none())
                .map(|it| it.to_string()),
        );
        let (wiring, is_random) = match &options.homes {
            Homes::Random(layout) => (layout.to_string(), true),
            Homes::Given(_) => (
                format!("draws of one home of {} outlets", home.outlets().len()),
                false,
            ),
        };
        let states = options
            .appliances
            .iter()
            .flat_map(|appliance| &appliance.states);
        let drawn_models = options.occupancy > 0.0 && states.into_iter().any(Load::is_simulated);
        Ok(Subject {
            homes: options.count,
            seed: options.seed,
            span: options.span,
            wiring,
            ends: match &options.pair {
                Some([from, to]) => format!("from {from} to {to}"),
                None => "between two outlets drawn for each".into(),
            },
            appliances: options
                .appliances
                .iter()
                .map(|it| it.name.clone())
                .collect(),
            occupancy: significant(100.0 * options.occupancy, 6) + " %",
            modem: options.modem.assumptions().into(),
            simulated: is_random || drawn_models || home.is_simulated(),
            warnings,
            fingerprint: self.fingerprint()?,
        })
    }

    /// A checksum of the appliances, the noise, and H of the first home, which stands for the
    /// wiring and the way it is drawn. Single precision lets machines differ in their rounding.
    fn fingerprint(&self) -> Result<u32, Error> {
        let ((first, _), modem) = (self.channel(0)?, &self.options.modem);
        let loads = self.inputs.appliances.iter().flatten();
        let loads = loads.chain(self.inputs.fixed.iter().map(|(_, load)| load));
        let emitted = loads.flat_map(|load| match &load.emission {
            Some(Emission::Spectrum(it)) => &it.a2_per_hz[..],
            _ => &[],
        });
        let tables = self
            .inputs
            .appliances
            .iter()
            .flatten()
            .flat_map(|load| match &load.model {
                LoadModel::Measured(ohms) => ohms.values(),
                _ => &[],
            });
        let sizes = tables.map(Complex::l1_norm);
        let channel = first.values().iter().step_by(16).map(Complex::l1_norm);
        let noise = (0..modem.carriers().points()).map(|carrier| modem.snr(carrier, 1.0));
        let mut checksum = crc32fast::Hasher::new();
        for value in sizes.chain(channel).chain(noise).chain(emitted.copied()) {
            checksum.update(&(value as f32).to_le_bytes());
        }
        Ok(checksum.finalize())
    }
}
