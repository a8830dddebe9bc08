//! A network with its two ends and the appliance's outlet, and the network as a tree.

use std::ops::{Deref, DerefMut};
use std::path::Path;

use anyhow::Context;

use crate::network::Network;
use crate::rf::quantity::significant;
use crate::scenario::{Resolver, Scenario};
use crate::session::{Session, record};

/// Deeper branches are drawn at this depth, so that a long chain costs no more than a short one.
const DEEPEST_INDENT: usize = 12;

/// The scenario that is predicted, and the place in it of the appliance on the bench.
#[derive(Debug, Clone)]
pub(crate) struct Wiring {
    scenario: Box<Scenario>,
    pub(crate) at: String,
}

impl Deref for Wiring {
    type Target = Scenario;

    fn deref(&self) -> &Scenario {
        &self.scenario
    }
}

impl DerefMut for Wiring {
    fn deref_mut(&mut self) -> &mut Scenario {
        &mut self.scenario
    }
}

/// A row of the tree.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::tui) struct Branch {
    /// An index into [`Network::nodes`].
    pub node: usize,
    /// The lines of the tree before its name.
    pub indent: String,
    /// The length of the line that leads to it, or the name of the part.
    pub via: Option<String>,
    /// Whether that closes a ring, so that the node is also listed elsewhere.
    pub ring: bool,
}

impl Wiring {
    /// Reads a network file or a built-in network. Its ends and the appliance start at outlets that
    /// lie well apart in the file.
    pub(crate) fn read(name: &Path, resolver: &Resolver) -> anyhow::Result<Self> {
        let scenario = Box::new(resolver.scenario(name)?);
        let [.., at] = scenario
            .spread_outlets()
            .context("the network has no outlet")?;
        Ok(Self { scenario, at })
    }

    /// The sessions that the network names. The doubts about it stand above its chart.
    pub(in crate::tui) fn notes(&self) -> Vec<String> {
        self.provenance()
            .iter()
            .flat_map(super::sessions_taken)
            .collect()
    }

    /// The channel that a session predicts for its appliance, if it has one.
    pub(in crate::tui) fn of(session: &Session) -> anyhow::Result<Option<Self>> {
        let Some(stored @ record::Wiring { at: Some(at), .. }) = &session.wiring else {
            return Ok(None);
        };
        let (scenario, at) = (Scenario::stored(stored)?.into(), at.clone());
        Ok(Some(Self { scenario, at }))
    }

    /// The form in which a session keeps it.
    pub(in crate::tui) fn to_record(&self) -> record::Wiring {
        record::Wiring::new(
            &self.origin,
            &self.network,
            None,
            &self.ends,
            Some(&self.at),
        )
    }

    /// Every node, line and part once, depth first from the first node of each connected part.
    pub(in crate::tui) fn tree(&self) -> Vec<Branch> {
        let ends = edges(&self.network);
        let mut lines = vec![Vec::new(); self.network.nodes().len()];
        for (index, (nodes, _)) in ends.iter().enumerate() {
            nodes.iter().for_each(|&node| lines[node].push(index));
        }
        let (mut reached, mut used) = (vec![false; lines.len()], vec![false; ends.len()]);
        // Each line is given to the end nearer the root, so that a ring is drawn as two arms.
        let mut children = vec![Vec::new(); lines.len()];
        let mut tree = Vec::new();
        for root in 0..lines.len() {
            if std::mem::replace(&mut reached[root], true) {
                continue;
            }
            let mut queue = std::collections::VecDeque::from([root]);
            while let Some(node) = queue.pop_front() {
                for &line in lines[node]
                    .iter()
                    .filter(|&&line| !std::mem::replace(&mut used[line], true))
                {
                    let ([from, to], via) = &ends[line];
                    let far = from + to - node;
                    let ring = std::mem::replace(&mut reached[far], true);
                    children[node].push((far, via, ring));
                    queue.extend((!ring).then_some(far));
                }
            }
            let first = Branch {
                node: root,
                indent: String::new(),
                via: None,
                ring: false,
            };
            let mut stack = vec![(first, String::new())];
            while let Some((branch, stem)) = stack.pop() {
                let below = if branch.ring {
                    &[][..]
                } else {
                    &children[branch.node]
                };
                for (place, &(node, via, ring)) in below.iter().rev().enumerate() {
                    let (fork, onward) = if place == 0 {
                        ("└", " ")
                    } else {
                        ("├", "│")
                    };
                    let onward = if stem.chars().count() < DEEPEST_INDENT {
                        onward
                    } else {
                        ""
                    };
                    let child = Branch {
                        node,
                        indent: format!("{stem}{fork}"),
                        via: Some(via.clone()),
                        ring,
                    };
                    stack.push((child, format!("{stem}{onward}")));
                }
                tree.push(branch);
            }
        }
        tree
    }
}

/// The two nodes of each line and each part, and what to call it.
fn edges(network: &Network) -> Vec<([usize; 2], String)> {
    let lines = network.lines().iter();
    let lines = lines.map(|it| ([it.from, it.to], format!("{} m", significant(it.length, 3))));
    let parts = network.parts().iter();
    lines
        .chain(parts.map(|(nodes, part)| (*nodes, part.label())))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn circuits_hang_from_their_breakers() {
        let house = Wiring::read(Path::new("house"), &Resolver::default()).unwrap();
        let tree = house.tree();
        assert_eq!(tree.iter().filter(|branch| branch.via.is_none()).count(), 1);
        assert!(
            tree.iter()
                .flat_map(|branch| &branch.via)
                .any(|via| via.contains("breaker"))
        );
    }

    #[test]
    fn a_ring_is_drawn_as_two_arms_that_meet() {
        let mut wiring = Wiring::read(Path::new("tee"), &Resolver::default()).unwrap();
        assert_eq!(
            [&wiring.ends.from, &wiring.ends.to, &wiring.at],
            ["A", "C", "D"]
        );
        wiring.network.add_line("C", "D", "3g2.5", 2.0).unwrap();
        let row = |branch: Branch| {
            let name = &wiring.network.nodes()[branch.node];
            format!(
                "{}{name}{}",
                branch.indent,
                if branch.ring { "*" } else { "" }
            )
        };
        let rows: Vec<_> = wiring.tree().into_iter().map(row).collect();
        assert_eq!(rows, ["A", "└B", " ├C", " │└D*", " └D"]);
    }
}
