//! Loads that switch between two impedances in each cycle of the mains.

use std::sync::Arc;

use super::appliance::Appliance;
use super::{Error, Load, LoadModel, Network};
use crate::rf::{DoubtKind, Provenance, Span, Trace};

/// A modelled appliance's second state is tabulated on this logarithmic sweep.
const MODEL_SWEEP: (f64, f64, usize) = (1.0, 1e10, 2001);

impl Load {
    /// A load that is `briefer` for the share `duty` of the time, and else `longer`. Wherever a
    /// load has one impedance, it is that of `longer`.
    pub(crate) fn switching([mut longer, mut briefer]: [Self; 2], duty: f64) -> Self {
        let remark = format!(
            "it switches between two states; a result that does not name both is for the one that lasts {:.0} % of the time",
            100.0 * (1.0 - duty)
        );
        let subject = longer
            .provenance()
            .sources()
            .first()
            .cloned()
            .unwrap_or_default();
        let remark = Provenance::stated()
            .remarking(DoubtKind::Varying, [remark])
            .about(&subject);
        longer.record.join(&remark);
        briefer.record.join(&remark);
        longer.record.briefer = Some(Arc::new((briefer, duty)));
        longer
    }

    /// Whether it was measured in two states.
    pub(crate) fn has_measured_states(&self) -> bool {
        self.record.briefer.is_some()
    }

    /// The load while its rectifier conducts, and the share of the time for which it does. `None`
    /// if it is steady, or its states were not told apart.
    pub fn briefer_state(&self) -> Option<(Self, f64)> {
        let (briefer, duty) = match (&self.record.briefer, &self.model) {
            (Some(known), _) => known.as_ref().clone(),
            (None, LoadModel::Appliance { name, state }) => {
                let state = Appliance::find(name).ok()?.state(state.as_deref()).ok();
                let state = state.filter(|state| state.duty() > 0.0)?;
                let grid = Span::log(MODEL_SWEEP.0, MODEL_SWEEP.1, MODEL_SWEEP.2)
                    .grid()
                    .ok()?;
                let ohms = Trace::from_fn(&grid, |hz| state.conducting_impedance(hz)).ok()?;
                (Self::measured(ohms, &self.provenance()), state.duty())
            }
            _ => return None,
        };
        let load = Self {
            model: briefer.model,
            record: briefer.record,
            simulated: self.is_simulated(),
            ..self.clone()
        };
        Some((load, duty))
    }
}

/// A network during one part of the mains cycle.
#[derive(Debug, Clone)]
pub(crate) struct Stretch {
    pub network: Network,
    pub share: f64,
    /// The labels of the loads that are in their briefer state.
    pub conducting: Vec<String>,
}

impl Network {
    /// The network in each part of the mains cycle, from that in which no rectifier conducts to
    /// that in which all do; nothing if no load switches. All are taken to conduct around the peak
    /// of the mains, so each does so while any briefer one does. Duties are rounded so that there
    /// are at most `most` parts.
    pub(crate) fn through_cycle(&self, most: usize) -> Result<Vec<Stretch>, Error> {
        let briefer: Vec<_> = self
            .loads()
            .iter()
            .map(|(_, load)| load.briefer_state())
            .collect();
        let mut duties: Vec<f64> = briefer.iter().flatten().map(|(_, duty)| *duty).collect();
        duties.sort_by(|a, b| b.total_cmp(a));
        duties.dedup();
        if duties.is_empty() {
            return Ok(Vec::new());
        }
        // Each group of duties starts to conduct together, at its mean.
        let groups = duties.chunks(duties.len().div_ceil(most - 1));
        let groups = groups.map(|group| {
            (
                group[group.len() - 1],
                group.iter().sum::<f64>() / group.len() as f64,
            )
        });
        let steps: Vec<(f64, f64)> = [(f64::INFINITY, 1.0)].into_iter().chain(groups).collect();
        let stretch = |(k, &(least, from)): (usize, &(f64, f64))| {
            let mut stretch = Stretch {
                network: self.clone(),
                share: from - steps.get(k + 1).map_or(0.0, |next| next.1),
                conducting: Vec::new(),
            };
            for ((node, mut load), found) in stretch.network.unplug().into_iter().zip(&briefer) {
                if let Some((briefer, _)) = found.as_ref().filter(|(_, duty)| *duty >= least) {
                    stretch.conducting.push(load.label());
                    load = briefer.clone();
                }
                stretch.network.add_load(&self.nodes()[node], load)?;
            }
            Ok(stretch)
        };
        steps.iter().enumerate().map(stretch).collect()
    }
}
