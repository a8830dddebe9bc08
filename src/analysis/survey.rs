//! Every pair of outlets of a network, and the best place for a modem.

use rayon::prelude::*;
use serde::Serialize;

use super::rate::Tally;
use super::{Modem, Rate, impact};
use crate::network::{Ends, Error, Network};
use crate::rf::statistics::mean;
use crate::rf::{Complex, Grid, Provenance, Task, decibels, stop_if_asked};

/// Where loads emit noise, each pair costs four solutions of the whole network.
const MOST_NOISY_OUTLETS: usize = 100;

/// The channel between two outlets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// Positions in [`Survey::outlets`], the lower first.
    pub pair: [usize; 2],
    /// The mean over the sweep of -20·log10|H|.
    pub attenuation_db: f64,
    /// All zero if the survey has [no rates](Survey::no_rates). Where loads emit noise, it is that
    /// of the slower direction.
    pub rate: Rate,
}

/// How well one outlet reaches all the others.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// Its position in [`Survey::outlets`].
    pub outlet: usize,
    /// That of the outlet that it reaches worst.
    pub worst: usize,
    /// The rate of that link, in bit/s.
    pub least_rate: f64,
    /// The mean rate of its links, in bit/s.
    pub mean_rate: f64,
    /// The attenuation of its most attenuated link.
    pub most_attenuation_db: f64,
    /// The mean attenuation of its links.
    pub mean_attenuation_db: f64,
}

/// The channel between every two outlets.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Survey {
    /// The names of their nodes.
    pub outlets: Vec<String>,
    /// In the order (0, 1), (0, 2), (1, 2), (0, 3) and so on.
    pub links: Vec<Link>,
    /// Why there are no rates, if there are none.
    pub no_rates: Option<String>,
    /// What it rests on.
    pub provenance: Provenance,
}

impl Link {
    /// Less for a better link: by rate, among equal rates and at the ceiling by the SNR margin, and
    /// then by attenuation.
    pub fn compare(&self, other: &Self) -> std::cmp::Ordering {
        (other.rate.for_ranking().total_cmp(&self.rate.for_ranking()))
            .then(other.rate.snr_margin_db.total_cmp(&self.rate.snr_margin_db))
            .then(self.attenuation_db.total_cmp(&other.attenuation_db))
    }
}

/// The sum of 20·log10|h|, at one logarithm for eight values.
pub(super) fn sum_of_decibels(h: &[Complex]) -> f64 {
    let of_eight = |eight: &[Complex]| match eight.iter().map(Complex::norm_sqr).product::<f64>() {
        product if product.is_normal() => 10.0 * product.log10(),
        _ => eight.iter().copied().map(decibels).sum(),
    };
    h.chunks(8).map(of_eight).sum()
}

/// Gives each link the rate of its slower direction.
fn in_noise(
    network: &Network,
    outlets: &[usize],
    ohms: Complex,
    modem: &Modem,
    links: &mut [Link],
) -> Result<(), Box<dyn std::error::Error>> {
    if outlets.len() > MOST_NOISY_OUTLETS {
        return Err(format!(
            "where loads emit noise, they are given for at most {MOST_NOISY_OUTLETS} outlets"
        )
        .into());
    }
    let task = Task::begin("solving pairs in noise", links.len());
    links.par_iter_mut().try_for_each(|link| {
        task.step();
        let [from, to] = link.pair.map(|outlet| &network.nodes()[outlets[outlet]]);
        let ends = Ends::new(from, to).terminated(ohms, ohms);
        let [there, back] =
            [impact::reversed(&ends), ends].map(|ends| impact::link(network, &ends, modem));
        let order = |a: &Rate, b: &Rate| {
            let by_rate = a.for_ranking().total_cmp(&b.for_ranking());
            by_rate.then(a.snr_margin_db.total_cmp(&b.snr_margin_db))
        };
        link.rate = std::cmp::min_by(there?, back?, order);
        link.rate.rate_bps = link.rate.rate_bps.round();
        Ok::<_, impact::Error>(())
    })?;
    Ok(())
}

impl Survey {
    /// Surveys the nodes `outlets`, with a modem of `ohms` at both ends of each pair in turn.
    pub(crate) fn new(
        network: &Network,
        outlets: &[usize],
        ohms: Complex,
        grid: &Grid,
        modem: &Modem,
    ) -> Result<Self, Error> {
        let mut links = Vec::new();
        let task = Task::begin("solving pairs", grid.points() + modem.carriers().points());
        let report = |task: &Task, index: usize, h: &[Complex]| match index {
            0 => h.iter().for_each(|_| task.step()),
            _ if index.is_multiple_of(4096) => stop_if_asked(),
            _ => {}
        };
        network.each_pair(outlets, ohms, grid, &mut |block| {
            links.resize(outlets.len() * (outlets.len() - 1) / 2, Link::default());
            let link = &mut links[block.index()];
            link.pair = block.pair;
            link.attenuation_db -= sum_of_decibels(block.h) / grid.points() as f64;
            report(&task, block.index(), block.h);
        })?;
        let mut provenance = network.provenance(grid).and(modem.provenance());
        let rate = || {
            let ends = Ends::new("", "").terminated(ohms, ohms);
            let gain = modem
                .gain_per_h(&ends)
                .ok_or("a modem of this impedance takes no power")?;
            provenance.doubt(modem.check_sweep(grid.band())?);
            if network.emits() {
                provenance.join(&network.provenance_of_noise());
                drop(task);
                return in_noise(network, outlets, ohms, modem, &mut links);
            }
            let mut tallies = vec![Tally::default(); links.len()];
            network.each_pair(outlets, ohms, modem.carriers(), &mut |block| {
                let gains = block.h.iter().map(|h| gain * h.norm_sqr());
                modem.add(&mut tallies[block.index()], block.first, gains);
                report(&task, block.index(), block.h);
            })?;
            for (link, tally) in links.iter_mut().zip(&tallies) {
                link.rate = modem.finish(tally);
                link.rate.rate_bps = link.rate.rate_bps.round();
            }

            Ok::<_, Box<dyn std::error::Error>>(())
        };
        let no_rates = rate().err().map(|error| error.to_string());
        let name = |&node: &usize| network.nodes()[node].clone();
        Ok(Self {
            outlets: outlets.iter().map(name).collect(),
            links,
            no_rates,
            provenance,
        })
    }

    /// The link between two outlets, by their positions.
    ///
    /// # Panics
    /// If they are the same, or one is not an outlet.
    pub fn link(&self, one: usize, other: usize) -> &Link {
        assert_ne!(one, other, "an outlet has no link to itself");
        let (low, high) = (one.min(other), one.max(other));
        &self.links[high * (high - 1) / 2 + low]
    }

    /// Every outlet, the best place for a modem first: that whose slowest link is the fastest.
    /// Ties go to the higher mean rate, and then to the better [worst link](Link::compare).
    pub fn places(&self) -> Vec<Place> {
        let count = self.outlets.len();
        let place = |outlet: usize| {
            let others = (0..count).filter(move |&other| other != outlet);
            let links = others.map(|other| self.link(outlet, other));
            let worst = links.clone().max_by(|a, b| a.compare(b))?;
            let attenuations = links.clone().map(|link| link.attenuation_db);
            Some(Place {
                outlet,
                worst: worst.pair[0] + worst.pair[1] - outlet,
                least_rate: worst.rate.rate_bps,
                mean_rate: mean(links.map(|link| link.rate.rate_bps)),
                most_attenuation_db: attenuations.clone().fold(f64::MIN, f64::max),
                mean_attenuation_db: mean(attenuations),
            })
        };
        let mut places: Vec<Place> = (0..count).filter_map(place).collect();
        let worst = |place: &Place| self.link(place.outlet, place.worst);
        places.sort_by(|a, b| {
            let (least, other) = (worst(a).rate, worst(b).rate);
            let by_mean = match least.is_at_ceiling() {
                true => std::cmp::Ordering::Equal,
                false => b.mean_rate.total_cmp(&a.mean_rate),
            };
            let by_least = other.for_ranking().total_cmp(&least.for_ranking());
            by_least.then(by_mean).then(worst(a).compare(worst(b)))
        });
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cable::Cable;
    use crate::network::{Load, LoadModel};
    use crate::rf::{Span, Trace};

    /// 50 ohm, and exactly 0.01 Np/m at every frequency.
    fn distortionless(names: &[&str], metres: f64) -> Network {
        let mut network = Network::new();
        let cable = Cable::constant(0.5, 250e-9, 2e-4, 100e-12);
        network.add_cable("even", cable).unwrap();
        for ends in names.windows(2) {
            network.add_line(ends[0], ends[1], "even", metres).unwrap();
        }
        network
    }

    fn survey(network: &Network) -> Survey {
        let (grid, modem) = (Span::linear(2e6, 9e6, 70).grid().unwrap(), Modem::default());
        Survey::new(network, &network.outlets(), 50.0.into(), &grid, &modem).unwrap()
    }

    #[test]
    fn the_middle_of_a_long_bus_is_the_best_place() {
        let network = distortionless(&["a", "b", "c", "d", "e"], 150.0);
        let survey = survey(&network);
        let matched = 20.0 * (2.0 * 6f64.exp()).log10();
        assert!((survey.link(4, 0).attenuation_db - matched).abs() < 1e-9);
        let modem = Modem::default();
        let h = network.transfer(&Ends::new("b", "e"), modem.carriers());
        let rate = modem.rate(&h.unwrap(), 4.0).unwrap();
        assert!(rate > 1e7 && (survey.link(1, 4).rate.rate_bps - rate).abs() < 1.0);
        let places = survey.places();
        assert_eq!(places[0].outlet, 2);
        assert_eq!(places[4].outlet + places[4].worst, 4);
    }

    #[test]
    fn a_load_measured_short_of_the_carriers_costs_only_the_rates() {
        let mut network = distortionless(&["a", "b", "c"], 100.0);
        let narrow = Span::linear(1e6, 10e6, 5).grid().unwrap();
        let ohms = LoadModel::Measured(Trace::from_fn(&narrow, |_| 1e3.into()).unwrap());
        network.add_load("a", Load::new(ohms)).unwrap();
        let survey = survey(&network);
        assert!(survey.no_rates.as_ref().unwrap().contains("covers"));
        assert_eq!(survey.places()[0].outlet, 1);
    }

    #[test]
    fn decibels_add_up_where_their_product_would_underflow() {
        let h = [Complex::from(1e-100); 11];
        assert!((sum_of_decibels(&h) + 22_000.0).abs() < 1e-9);
    }
}
