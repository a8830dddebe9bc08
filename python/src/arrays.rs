//! Numbers cross as the bytes of doubles, which NumPy wraps, so the build needs nothing of NumPy.

use mainsbench::rf::{self, Complex, Provenance, Span};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::failure::{Outcome, keywords};

pub type Bytes<'py> = Bound<'py, PyByteArray>;

pub fn reals_in(bytes: &[u8]) -> Vec<f64> {
    let doubles = bytes.as_chunks().0.iter();
    doubles.copied().map(f64::from_ne_bytes).collect()
}

pub fn complexes_in(bytes: &[u8]) -> Vec<Complex> {
    let parts = reals_in(bytes);
    let pairs = parts.as_chunks().0.iter();
    pairs.map(|&[re, im]| Complex::new(re, im)).collect()
}

pub fn of_reals<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bytes<'py>> {
    PyByteArray::new_with(py, size_of_val(values), |bytes| {
        for (slot, value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
            *slot = value.to_ne_bytes();
        }
        Ok(())
    })
}

pub fn of_complexes<'py>(py: Python<'py>, values: &[Complex]) -> PyResult<Bytes<'py>> {
    PyByteArray::new_with(py, size_of_val(values), |bytes| {
        let slots = bytes.as_chunks_mut::<8>().0.as_chunks_mut().0;
        for (slot, value) in slots.iter_mut().zip(values) {
            *slot = [value.re.to_ne_bytes(), value.im.to_ne_bytes()];
        }
        Ok(())
    })
}

/// Frequencies, with the sweep that they came from if there was one.
#[pyclass(frozen, module = "mainsbench._native")]
#[derive(Clone)]
pub struct Grid {
    pub grid: rf::Grid,
    pub span: Option<Span>,
}

#[pymethods]
impl Grid {
    #[new]
    fn new(hz: &[u8]) -> Outcome<Self> {
        let grid = rf::Grid::new(reals_in(hz))?;
        Ok(Self { grid, span: None })
    }

    /// The sweep that `span` describes, with the keys of a network file's `[sweep]`.
    #[staticmethod]
    fn sweep(span: &str) -> Outcome<Self> {
        let span: Span = keywords(span)?;
        Ok(Self {
            grid: span.grid()?,
            span: Some(span),
        })
    }

    fn hz<'py>(&self, py: Python<'py>) -> PyResult<Bytes<'py>> {
        of_reals(py, self.grid.hz())
    }

    /// A byte for each point: 1 if no doubt of `provenance` marks it.
    fn reliable(&self, provenance: &str) -> Outcome<Vec<u8>> {
        let flags = keywords::<Provenance>(provenance)?.reliable(&self.grid);
        Ok(flags.into_iter().map(u8::from).collect())
    }
}
