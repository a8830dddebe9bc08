//! A network in its plainest form.

use crate::network::{Error, Network};

/// The same network with each cord as a line to a new node, named after the outlet and the load,
/// as in `D:tv`. The lines, cables, parts and loads that it had keep their indices.
pub(crate) fn without_cords(network: &Network) -> Result<Network, Error> {
    let mut plain = network.clone();
    for (outlet, mut load) in plain.unplug() {
        let outlet = &network.nodes()[outlet];
        let mut at = outlet.clone();
        if let Some(cord) = load.cord.take().filter(|cord| cord.length > 0.0) {
            let stem = format!("{at}:{}", load.name.as_deref().unwrap_or("cord"));
            let numbered = (2..).map(|n| format!("{stem}{n}"));
            at = std::iter::once(stem.clone())
                .chain(numbered)
                .find(|name| !plain.nodes().contains(name))
                .unwrap_or_default();
            plain.add_line(outlet, &at, &cord.cable, cord.length)?;
            plain.set_length_tolerance(plain.lines().len() - 1, 0.0)?;
        }
        plain.add_load(&at, load)?;
    }
    Ok(plain)
}

/// The same circuit [without cords](without_cords), and with distributed lines only. Cables that
/// nothing uses are left out.
pub(crate) fn with_cords_as_lines(network: &Network) -> Result<Network, Error> {
    let (network, mut plain) = (without_cords(network)?, Network::new());
    let nodes = network.nodes();
    for line in network.lines() {
        let named = &network.cables()[line.cable];
        plain.add_cable(&named.name, named.cable.clone())?;
        plain.add_line_like(&network, line)?;
    }
    if network.has_earth() {
        plain.connect_earth();
    }
    for &([from, to], ref part) in network.parts() {
        plain.add_part(&nodes[from], &nodes[to], part.clone())?;
    }
    for (at, load) in network.loads() {
        plain.add_load(&nodes[*at], load.clone())?;
    }
    Ok(plain)
}
