//! `--bench files` and `--operator json`.

mod channels;
mod faults;
mod procedures;
pub mod program;
mod real;
mod watching;
