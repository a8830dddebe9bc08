//! Least squares over every parameter at once: the maximum likelihood under white noise.
//!
//! The work is in scaled units, in which all parameters are of like size: frequency x is a
//! fraction of the highest, a delay is the phase that it gives there, and the data has unit RMS.

use nalgebra::{DMatrix, DMatrixView, DVector};

use crate::rf::{Complex, stop_if_asked};

/// The exponents that are searched. Skin effect gives 0.5, and dielectric loss 1.
const EXPONENTS: (f64, f64) = (0.2, 2.0);

/// The loss and the exponent come first among the parameters, then a gain and a delay per path.
pub(super) const SHARED: usize = 2;

pub(super) struct Samples {
    pub x: Vec<f64>,
    pub values: Vec<Complex>,
}

impl Samples {
    /// The mean step of x.
    pub fn step(&self) -> f64 {
        (self.x[self.x.len() - 1] - self.x[0]) / (self.x.len() - 1) as f64
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Echo {
    pub gain: f64,
    pub delay: f64,
}

/// Σ gain·exp(-(loss·x^exponent + jx)·delay).
#[derive(Debug, Clone)]
pub(super) struct EchoSum {
    pub echoes: Vec<Echo>,
    pub loss: f64,
    pub exponent: f64,
    pub exponent_is_free: bool,
}

impl EchoSum {
    pub fn propagation(&self, x: f64) -> Complex {
        Complex::new(self.loss * x.powf(self.exponent), x)
    }

    fn longest(&self) -> f64 {
        self.echoes
            .iter()
            .map(|echo| echo.delay)
            .fold(0.0, f64::max)
    }

    /// Calls `visit` for every `stride`-th point with its index, its propagation, and the real and
    /// the imaginary part of each path's wave.
    ///
    /// On equal steps a wave is the one before, turned and damped a little. That spares the sines
    /// and exponentials, which would be most of the work.
    fn waves(
        &self,
        data: &Samples,
        stride: usize,
        mut visit: impl FnMut(usize, Complex, &[f64], &[f64]),
    ) {
        const RUN: usize = 128;
        let (step, longest) = (stride as f64 * data.step(), self.longest());
        let delays: Vec<f64> = self.echoes.iter().map(|echo| echo.delay).collect();
        let (sines, cosines): (Vec<f64>, Vec<f64>) =
            delays.iter().map(|d| (-step * d).sin_cos()).unzip();
        let (mut re, mut im) = (vec![0.0; delays.len()], vec![0.0; delays.len()]);
        let mut reached = Complex::from(f64::NAN);
        for (count, point) in (stride / 2..data.x.len()).step_by(stride).enumerate() {
            let here = self.propagation(data.x[point]);
            let (damping, slip) = (here.re - reached.re, here.im - reached.im - step);
            let waves = re.iter_mut().zip(&mut im).zip(&delays);
            if count % RUN > 0 && damping * longest < 0.1 && slip.abs() * longest < 1e-5 {
                for ((((re, im), delay), sine), cosine) in waves.zip(&sines).zip(&cosines) {
                    let terms = [
                        1.0 / 720.0,
                        1.0 / 120.0,
                        1.0 / 24.0,
                        1.0 / 6.0,
                        0.5,
                        1.0,
                        1.0,
                    ];
                    let decay = terms
                        .iter()
                        .fold(0.0, |sum, term| term - sum * (damping * delay));
                    (*re, *im) = (
                        decay * (*re * cosine - *im * sine),
                        decay * (*re * sine + *im * cosine),
                    );
                }
                reached = Complex::new(here.re, reached.im + step);
            } else {
                for ((re, im), delay) in waves {
                    // The floor keeps the products out of the subnormal range, where they are slow.
                    let wave =
                        Complex::from_polar((-here.re * delay).max(-100.0).exp(), -here.im * delay);
                    (*re, *im) = (wave.re, wave.im);
                }
                reached = here;
            }
            visit(point, here, &re, &im);
        }
    }

    fn sum(&self, re: &[f64], im: &[f64]) -> Complex {
        let terms = self.echoes.iter().zip(re).zip(im);
        terms
            .map(|((echo, &re), &im)| echo.gain * Complex::new(re, im))
            .sum()
    }

    pub fn residuals(&self, data: &Samples) -> Vec<Complex> {
        let mut left = data.values.clone();
        self.waves(data, 1, |point, _, re, im| left[point] -= self.sum(re, im));
        left
    }

    pub fn cost(&self, data: &Samples) -> f64 {
        self.residuals(data).iter().map(Complex::norm_sqr).sum()
    }

    /// How the attenuation at `x` changes with the loss and with the exponent.
    fn attenuation_slopes(&self, x: f64, attenuation: f64) -> [f64; SHARED] {
        let by_loss = if self.loss > 0.0 {
            attenuation / self.loss
        } else {
            x.powf(self.exponent)
        };
        let is_free = self.exponent_is_free && x > 0.0;
        [by_loss, if is_free { attenuation * x.ln() } else { 0.0 }]
    }

    /// The cost, and Jᵀr.
    fn gradient(&self, data: &Samples) -> (f64, DVector<f64>) {
        // For each path, the residual along its wave: plain, and times each slope of its exponent.
        let (mut cost, mut sums) = (0.0, vec![[0.0; 4]; self.echoes.len()]);
        self.waves(data, 1, |point, propagation, re, im| {
            let residual = data.values[point] - self.sum(re, im);
            let [by_loss, by_exponent] = self.attenuation_slopes(propagation.im, propagation.re);
            let weights = [
                residual,
                residual * propagation.conj(),
                residual * by_loss,
                residual * by_exponent,
            ];
            cost += residual.norm_sqr();
            for ((sums, re), im) in sums.iter_mut().zip(re).zip(im) {
                for (sum, weight) in sums.iter_mut().zip(&weights) {
                    *sum += re * weight.re + im * weight.im;
                }
            }
        });
        let mut gradient = DVector::zeros(SHARED + 2 * sums.len());
        for (i, (echo, [plain, by_delay, by_loss, by_exponent])) in
            self.echoes.iter().zip(sums).enumerate()
        {
            gradient[0] -= echo.gain * echo.delay * by_loss;
            gradient[1] -= echo.gain * echo.delay * by_exponent;
            (gradient[SHARED + 2 * i], gradient[SHARED + 2 * i + 1]) =
                (plain, -echo.gain * by_delay);
        }
        (cost, gradient)
    }

    /// JᵀJ, from every `stride`-th point. A few points at a time are stored, never all of J.
    fn curvature(&self, data: &Samples, stride: usize) -> DMatrix<f64> {
        const TOGETHER: usize = 256;
        let size = SHARED + 2 * self.echoes.len();
        let (mut matrix, mut rows) = (
            DMatrix::zeros(size, size),
            Vec::with_capacity(2 * size * TOGETHER),
        );
        self.waves(data, stride, |point, propagation, re, im| {
            let start = rows.len();
            rows.resize(start + 2 * size, 0.0);
            let (real, imaginary) = rows[start..].split_at_mut(size);
            let mut set = |i: usize, slope: Complex| (real[i], imaginary[i]) = (slope.re, slope.im);
            let mut moment = Complex::ZERO;
            for (i, echo) in self.echoes.iter().enumerate() {
                let wave = Complex::new(re[i], im[i]);
                set(SHARED + 2 * i, wave);
                set(SHARED + 2 * i + 1, -propagation * wave * echo.gain);
                moment -= wave * (echo.gain * echo.delay);
            }
            for (i, slope) in self
                .attenuation_slopes(propagation.im, propagation.re)
                .into_iter()
                .enumerate()
            {
                set(i, moment * slope);
            }
            if rows.len() == 2 * size * TOGETHER || point + stride >= data.x.len() {
                let count = rows.len() / size;
                let transposed = DMatrixView::from_slice(&rows, size, count);
                matrix.gemm(stride as f64, &transposed, &transposed.transpose(), 1.0);
                rows.clear();
            }
        });
        matrix
    }

    /// The curvature only steers the search, so it needs just enough points to follow the longest path.
    fn stride(&self, data: &Samples) -> usize {
        const FEWEST: usize = 256;
        let widest = data
            .x
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .fold(0.0, f64::max);
        let allowed = 1.5 / (widest * self.longest() * self.loss.hypot(1.0));
        // An odd stride puts each point in the middle of those that it stands for.
        ((allowed as usize).min(data.x.len() / FEWEST).max(1) - 1) | 1
    }

    fn moved(&self, step: &DVector<f64>) -> Self {
        let echo = |(i, echo): (usize, &Echo)| Echo {
            gain: echo.gain + step[SHARED + 2 * i],
            delay: (echo.delay + step[SHARED + 2 * i + 1]).max(0.0),
        };
        Self {
            echoes: self.echoes.iter().enumerate().map(echo).collect(),
            loss: (self.loss + step[0]).max(0.0),
            exponent: match self.exponent_is_free {
                true => (self.exponent + step[1]).clamp(EXPONENTS.0, EXPONENTS.1),
                false => self.exponent,
            },
            ..*self
        }
    }

    /// Sets the gains that fit best with everything else held: a linear problem.
    pub fn solve_gains(&mut self, data: &Samples) {
        let (mut matrix, (_, mut gradient)) = (self.curvature(data, 1), self.gradient(data));
        for i in (0..gradient.len()).filter(|i| *i < SHARED || i % 2 == 1) {
            hold(&mut matrix, &mut gradient, i);
        }
        if let Some(factor) = damped(&matrix, 1e-9).cholesky() {
            *self = self.moved(&factor.solve(&gradient));
        }
    }

    /// Levenberg-Marquardt within the bounds, until a step gains less than `tolerance` of the
    /// cost. Returns the cost.
    pub fn refine(&mut self, data: &Samples, tolerance: f64) -> f64 {
        let ((mut cost, mut gradient), mut damping) = (self.gradient(data), 1e-4f64);
        for _ in 0..60 {
            stop_if_asked();
            let mut matrix = self.curvature(data, self.stride(data));
            let at_bound = |value: f64, (low, high): (f64, f64), pull: f64| {
                (value <= low && pull < 0.0) || (value >= high && pull > 0.0)
            };
            if at_bound(self.loss, (0.0, f64::INFINITY), gradient[0]) {
                hold(&mut matrix, &mut gradient, 0);
            }
            if at_bound(self.exponent, EXPONENTS, gradient[1]) {
                hold(&mut matrix, &mut gradient, 1);
            }
            let before = cost;
            while cost == before && damping < 1e6 {
                let trial = damped(&matrix, damping)
                    .cholesky()
                    .map(|factor| self.moved(&factor.solve(&gradient)));
                match trial.map(|trial| (trial.gradient(data), trial)) {
                    Some(((lower, slope), trial)) if lower < cost => {
                        gradient = slope;
                        (*self, cost, damping) = (trial, lower, (damping / 10.0).max(1e-12));
                    }
                    _ => damping *= 10.0,
                }
            }
            if before - cost <= tolerance * cost {
                break;
            }
        }
        cost
    }

    /// The diagonal of (JᵀJ)⁻¹: each parameter's variance for unit noise variance.
    pub fn variances(&self, data: &Samples) -> Vec<f64> {
        let matrix = self.curvature(data, 1);
        match damped(&matrix, 1e-12).cholesky() {
            Some(factor) => factor.inverse().diagonal().as_slice().to_vec(),
            None => vec![f64::INFINITY; matrix.nrows()],
        }
    }
}

/// Takes parameter `i` out of the equations.
fn hold(matrix: &mut DMatrix<f64>, gradient: &mut DVector<f64>, i: usize) {
    matrix.fill_row(i, 0.0);
    matrix.fill_column(i, 0.0);
    gradient[i] = 0.0;
}

/// The small constant lets a parameter with no effect stay where it is.
fn damped(matrix: &DMatrix<f64>, damping: f64) -> DMatrix<f64> {
    let mut damped = matrix.clone();
    for i in 0..matrix.nrows() {
        damped[(i, i)] = matrix[(i, i)] * (1.0 + damping) + 1e-12;
    }
    damped
}
