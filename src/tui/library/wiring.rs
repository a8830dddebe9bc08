//! A network with its two ends and the appliance's outlet, and the network as a tree.

use std::ops::{Deref, DerefMut};
use std::path::Path;

use anyhow::Context;

use crate::network::Network;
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
    /// The length of the line that leads to it.
    pub metres: Option<f64>,
    /// Whether that line closes a ring, so that the node is also listed elsewhere.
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

    /// The sessions that the network names, and the doubts about it.
    pub(in crate::tui) fn notes(&self) -> Vec<String> {
        self.provenance().iter().flat_map(super::notes).collect()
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

    /// Every node and every line once, depth first from the first node of each connected part.
    pub(in crate::tui) fn tree(&self) -> Vec<Branch> {
        let (lines, ends) = (lines_at(&self.network), self.network.lines());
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
                    let far = ends[line].from + ends[line].to - node;
                    let ring = std::mem::replace(&mut reached[far], true);
                    children[node].push((far, ends[line].length, ring));
                    queue.extend((!ring).then_some(far));
                }
            }
            let first = Branch {
                node: root,
                indent: String::new(),
                metres: None,
                ring: false,
            };
            let mut stack = vec![(first, String::new())];
            while let Some((branch, stem)) = stack.pop() {
                let below = if branch.ring {
                    &[][..]
                } else {
                    &children[branch.node]
                };
                for (place, &(node, metres, ring)) in below.iter().rev().enumerate() {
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
                        metres: Some(metres),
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

/// The lines that meet at each node.
fn lines_at(network: &Network) -> Vec<Vec<usize>> {
    let mut lines = vec![Vec::new(); network.nodes().len()];
    for (index, line) in network.lines().iter().enumerate() {
        lines[line.from].push(index);
        lines[line.to].push(index);
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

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
