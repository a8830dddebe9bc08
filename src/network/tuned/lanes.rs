//! Blocks of frequencies, and arithmetic on as many of them as fit one SIMD register.
//!
//! Everything here must be inlined into a kernel, which alone is compiled for the instruction
//! set that was found at run time. For the same reason a kernel holds no closure.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

use crate::rf::Complex;

/// The number of a block of the machine.
pub(super) type Slot = usize;

/// Frequencies solved together. A tree's working set then stays in the first-level cache.
pub(in crate::network) const BLOCK: usize = 64;

/// One real number for each frequency of a block.
#[derive(Debug, Clone, PartialEq)]
#[repr(align(64))]
pub(in crate::network) struct Row(pub [f64; BLOCK]);

impl Row {
    pub const ZERO: Self = Self([0.0; BLOCK]);

    /// Takes one part of up to a block of items. The last item fills any lanes left over, so
    /// that they hold nothing which a real frequency could not.
    #[inline(always)]
    pub fn gather<T>(&mut self, items: &[T], part: impl Fn(&T) -> f64) {
        if let Some(items) = items.first_chunk::<BLOCK>() {
            for (lane, item) in self.0.iter_mut().zip(items) {
                *lane = part(item);
            }
            return;
        }
        for (lane, item) in self.0.iter_mut().zip(items) {
            *lane = part(item);
        }
        let last = self.0[items.len() - 1];
        self.0[items.len()..].fill(last);
    }
}

/// One complex number for each frequency of a block.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::network) struct Block {
    pub re: Row,
    pub im: Row,
}

impl Block {
    pub const ZERO: Self = Self::filled(Complex::ZERO);

    pub const fn filled(value: Complex) -> Self {
        Self {
            re: Row([value.re; BLOCK]),
            im: Row([value.im; BLOCK]),
        }
    }

    /// As [`Row::gather`].
    #[inline(always)]
    pub fn gather(&mut self, values: &[Complex]) {
        self.re.gather(values, |value| value.re);
        self.im.gather(values, |value| value.im);
    }

    #[inline]
    pub fn lane(&self, lane: usize) -> Complex {
        Complex::new(self.re.0[lane], self.im.0[lane])
    }

    #[inline]
    pub fn set_lane(&mut self, lane: usize, value: Complex) {
        (self.re.0[lane], self.im.0[lane]) = (value.re, value.im);
    }

    /// The first `count` values.
    #[inline]
    pub fn values(&self, count: usize) -> impl Iterator<Item = Complex> {
        let parts = self.re.0[..count].iter().zip(&self.im.0[..count]);
        parts.map(|(&re, &im)| Complex::new(re, im))
    }
}

/// Where a kernel's result goes: in place of what a block holds, or on top of it.
pub(in crate::network) struct Out<'a> {
    pub block: &'a mut Block,
    pub add: bool,
}

impl<'a> Out<'a> {
    pub fn replacing(block: &'a mut Block) -> Self {
        Self { block, add: false }
    }
}

/// One register's worth of the lanes of a block.
#[derive(Clone, Copy)]
pub(super) struct At<S> {
    pub simd: S,
    pub index: usize,
}

impl<S: Simd> At<S> {
    #[inline(always)]
    pub fn splat(self, value: f64) -> Real<S> {
        Real(self.simd, self.simd.splat_f64s(value))
    }

    #[inline(always)]
    pub fn real(self, row: &Row) -> Real<S> {
        Real(self.simd, S::as_simd_f64s(&row.0).0[self.index])
    }

    #[inline(always)]
    pub fn set_real(self, row: &mut Row, value: Real<S>) {
        S::as_mut_simd_f64s(&mut row.0).0[self.index] = value.1;
    }

    #[inline(always)]
    pub fn get(self, block: &Block) -> Pair<S> {
        Pair(self.real(&block.re), self.real(&block.im))
    }

    /// The three entries of a symmetric matrix.
    #[inline(always)]
    pub fn matrix(self, [first, mutual, second]: &[Block; 3]) -> [Pair<S>; 3] {
        [self.get(first), self.get(mutual), self.get(second)]
    }

    #[inline(always)]
    pub fn set(self, block: &mut Block, value: Pair<S>) {
        self.set_real(&mut block.re, value.0);
        self.set_real(&mut block.im, value.1);
    }

    #[inline(always)]
    pub fn put(self, out: &mut Out, value: Pair<S>) {
        let value = match out.add {
            true => value + self.get(out.block),
            false => value,
        };
        self.set(out.block, value);
    }

    /// Raises each lane of `row` to at least `value`.
    #[inline(always)]
    pub fn raise(self, row: &mut Row, value: Real<S>) {
        self.set_real(row, self.real(row).max(value));
    }

    /// The polynomial with these coefficients, the highest first.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, x: Real<S>, coefficients: [f64; N]) -> Real<S> {
        self.horner(self.splat(coefficients[0]), x, &coefficients[1..])
    }

    /// The same after a leading coefficient of 1, which saves a multiplication.
    #[inline(always)]
    pub fn monic<const N: usize>(self, x: Real<S>, coefficients: [f64; N]) -> Real<S> {
        self.horner(x + self.splat(coefficients[0]), x, &coefficients[1..])
    }

    #[inline(always)]
    fn horner(self, mut sum: Real<S>, x: Real<S>, coefficients: &[f64]) -> Real<S> {
        for &coefficient in coefficients {
            sum = sum.mul_add(x, self.splat(coefficient));
        }
        sum
    }
}

#[cfg(test)]
thread_local! {
    /// Multiplications so far on this thread, fused ones included, in all lanes.
    pub(super) static MULTIPLICATIONS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// A register of real numbers.
#[derive(Clone, Copy)]
pub(super) struct Real<S: Simd>(S, S::f64s);

impl<S: Simd> Real<S> {
    #[inline(always)]
    fn product(self, value: S::f64s) -> Self {
        #[cfg(test)]
        MULTIPLICATIONS.set(MULTIPLICATIONS.get() + S::F64_LANES);
        Self(self.0, value)
    }

    /// self·b + c, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(self, b: Self, c: Self) -> Self {
        self.product(self.0.mul_add_e_f64s(self.1, b.1, c.1))
    }

    /// c - self·b, fused where the processor can.
    #[inline(always)]
    pub fn mul_neg_add(self, b: Self, c: Self) -> Self {
        self.product(self.0.negate_mul_add_e_f64s(self.1, b.1, c.1))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max_f64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, self.0.abs_f64s(self.1))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self(self.0, self.0.neg_f64s(self.1))
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        Self(self.0, self.0.splat_f64s(1.0)) / self
    }

    /// `then` in the lanes where self is above `limit`, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self {
        let above = self.0.greater_than_f64s(self.1, limit.1);
        Self(self.0, self.0.select_f64s(above, then.1, otherwise.1))
    }
}

impl<S: Simd> Add for Real<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0, self.0.add_f64s(self.1, other.1))
    }
}

impl<S: Simd> Sub for Real<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0, self.0.sub_f64s(self.1, other.1))
    }
}

impl<S: Simd> Mul for Real<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.product(self.0.mul_f64s(self.1, other.1))
    }
}

impl<S: Simd> Div for Real<S> {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self(self.0, self.0.div_f64s(self.1, other.1))
    }
}

/// Two registers: the real and the imaginary parts of complex numbers.
#[derive(Clone, Copy)]
pub(super) struct Pair<S: Simd>(pub Real<S>, pub Real<S>);

impl<S: Simd> Pair<S> {
    #[inline(always)]
    pub fn norm_sqr(self) -> Real<S> {
        self.0.mul_add(self.0, self.1 * self.1)
    }

    #[inline(always)]
    pub fn scale(self, by: Real<S>) -> Self {
        Self(self.0 * by, self.1 * by)
    }

    /// self·b + c.
    #[inline(always)]
    pub fn mul_add(self, b: Self, c: Self) -> Self {
        Self(
            self.1.mul_neg_add(b.1, self.0.mul_add(b.0, c.0)),
            self.1.mul_add(b.0, self.0.mul_add(b.1, c.1)),
        )
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self(self.0.negated(), self.1.negated())
    }

    /// self times the conjugate of `other`.
    #[inline(always)]
    pub fn mul_conj(self, other: Self) -> Self {
        Self(
            self.0.mul_add(other.0, self.1 * other.1),
            self.0.mul_neg_add(other.1, self.1 * other.0),
        )
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        Self(self.0, self.1.negated()).scale(self.norm_sqr().inverse())
    }

    #[inline(always)]
    pub fn over(self, divisor: Self) -> Self {
        self.mul_conj(divisor).scale(divisor.norm_sqr().inverse())
    }
}

impl<S: Simd> Add for Pair<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl<S: Simd> Sub for Pair<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl<S: Simd> Mul for Pair<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(
            self.1.mul_neg_add(other.1, self.0 * other.0),
            self.1.mul_add(other.0, self.0 * other.1),
        )
    }
}

/// Runs plain loops with this instruction set, for the compiler to spread over its registers.
macro_rules! widely {
    ($arch:expr, $body:block) => {
        $arch.dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(super) use widely;

/// Defines a function that takes the instruction set and these arguments, and runs the body on
/// each register of a block, which it knows by the name before the semicolon.
macro_rules! kernel {
    ($(#[$doc:meta])* fn $name:ident($at:ident; $($arg:ident: $type:ty),* $(,)?) $body:block) => {
        $(#[$doc])*
        #[inline]
        pub(in crate::network) fn $name<'a>(arch: pulp::Arch, $($arg: $type),*) {
            struct Call<'a> {
                $($arg: $type),*
            }
            impl pulp::WithSimd for Call<'_> {
                type Output = ();

                #[inline(always)]
                #[allow(unused_mut)]
                fn with_simd<S: pulp::Simd>(self, simd: S) {
                    let Self { $(mut $arg),* } = self;
                    for index in 0..BLOCK / S::F64_LANES {
                        let $at = At { simd, index };
                        $body
                    }
                }
            }
            arch.dispatch(Call { $($arg),* })
        }
    };
}
pub(super) use kernel;
