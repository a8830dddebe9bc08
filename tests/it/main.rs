//! Tests of the program and the public library, as their users meet them.

mod flawed;
mod harness;

mod any_bench;
mod architecture;
mod cables;
mod calibration;
mod commands;
mod drivers;
mod emission;
mod figures;
mod files;
mod homes;
mod links;
mod live;
mod logging;
mod portable;
mod predict;
mod provenance;
mod reading;
mod released;
mod sessions;
mod solver;
mod spice;
mod three_wire;
mod uncertainty;
