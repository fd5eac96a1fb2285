//! Numbers that hold a value for each of several fields, so that one instruction advances them all.
//!
//! The soil's physics is written once, for any [`Real`], under two rules:
//!
//! - Work may be skipped where [`Mask::any`] is false only if it would change nothing in such a lane. Then a lane gets
//!   the very bits that it would get alone, as `f64`.
//! - Whatever computes with a `Real` is `#[inline(always)]`, and uses loops where one would use closures. Code that is
//!   left outside [`Job::run`] is still right, but is compiled without vector instructions and is many times slower.

#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt::Debug;
use std::ops::{Add, AddAssign, BitAnd, Div, Mul, MulAssign, Sub, SubAssign};

pub const MOST_LANES: usize = 8;

/// Something with a value in each lane.
pub trait Lanewise: Copy + Default {
    type One;
    fn lane(&self, lane: usize) -> Self::One;
    fn set_lane(&mut self, lane: usize, value: Self::One);
}

/// A yes or a no for each lane.
pub trait Mask<R>: Copy + BitAnd<Output = Self> {
    fn pick(self, yes: impl Into<R>, no: impl Into<R>) -> R;
    fn any(self) -> bool;
}

pub trait Real:
    Lanewise<One = f64>
    + Debug
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
{
    const LANES: usize;
    type Mask: Mask<Self>;

    fn below(self, other: impl Into<Self>) -> Self::Mask;

    /// The number whose exponent field is the lowest 11 bits of this one.
    fn low_bits_as_exponent(self) -> Self;

    /// Of two that are equal, such as 0 and -0, it is `other`.
    fn min(self, other: impl Into<Self>) -> Self;
    fn max(self, other: impl Into<Self>) -> Self;

    #[inline(always)]
    fn above(self, other: impl Into<Self>) -> Self::Mask {
        other.into().below(self)
    }

    /// 1 less this.
    #[inline(always)]
    fn complement(self) -> Self {
        Self::from(1.0) - self
    }
}

impl Lanewise for f64 {
    type One = f64;

    #[inline(always)]
    fn lane(&self, _: usize) -> f64 {
        *self
    }

    #[inline(always)]
    fn set_lane(&mut self, _: usize, value: f64) {
        *self = value;
    }
}

impl Mask<f64> for bool {
    #[inline(always)]
    fn pick(self, yes: impl Into<f64>, no: impl Into<f64>) -> f64 {
        if self { yes.into() } else { no.into() }
    }

    #[inline(always)]
    fn any(self) -> bool {
        self
    }
}

impl Real for f64 {
    const LANES: usize = 1;
    type Mask = bool;

    #[inline(always)]
    fn below(self, other: impl Into<f64>) -> bool {
        self < other.into()
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> f64 {
        f64::from_bits(self.to_bits() << 52)
    }

    #[inline(always)]
    fn min(self, other: impl Into<f64>) -> f64 {
        let other = other.into();
        (self < other).pick(self, other)
    }

    #[inline(always)]
    fn max(self, other: impl Into<f64>) -> f64 {
        let other = other.into();
        (self > other).pick(self, other)
    }
}

impl<T: Lanewise<One: Copy>, const N: usize> Lanewise for [T; N]
where
    [T; N]: Default,
{
    type One = [T::One; N];

    #[inline(always)]
    fn lane(&self, lane: usize) -> Self::One {
        std::array::from_fn(|index| self[index].lane(lane))
    }

    #[inline(always)]
    fn set_lane(&mut self, lane: usize, values: Self::One) {
        for index in 0..N {
            self[index].set_lane(lane, values[index]);
        }
    }
}

/// Makes a struct that is generic over a [`Real`], and all of whose fields are [`Lanewise`], lanewise itself.
macro_rules! lanewise {
    ($name:ident { $($field:ident),+ }) => {
        impl<R: $crate::model::lanes::Real> $crate::model::lanes::Lanewise for $name<R> {
            type One = $name<f64>;

            #[inline(always)]
            fn lane(&self, lane: usize) -> Self::One {
                $name { $($field: $crate::model::lanes::Lanewise::lane(&self.$field, lane)),+ }
            }

            #[inline(always)]
            fn set_lane(&mut self, lane: usize, value: Self::One) {
                $($crate::model::lanes::Lanewise::set_lane(&mut self.$field, lane, value.$field);)+
            }
        }
    };
}
pub(crate) use lanewise;

/// Makes `one` a copy of one lane of `all`.
pub fn read_lane<T: Lanewise>(all: &[T], lane: usize, one: &mut Vec<T::One>) {
    one.clear();
    one.extend(all.iter().map(|item| item.lane(lane)));
}

pub fn write_lane<T: Lanewise<One: Copy>>(all: &mut [T], lane: usize, one: &[T::One]) {
    all.iter_mut().zip(one).for_each(|(item, value)| item.set_lane(lane, *value));
}

/// Work that can be done in numbers of any width.
pub trait Job {
    fn run<R: Real>(self);
}

/// How many lanes this CPU has.
pub fn widest() -> usize {
    #[cfg(target_arch = "x86_64")]
    return x86::widest();
    #[cfg(not(target_arch = "x86_64"))]
    1
}

/// Runs a job in the narrowest numbers that have this many lanes, which are at most [`widest`].
pub fn run(lanes: usize, job: impl Job) {
    #[cfg(target_arch = "x86_64")]
    if lanes > 1 {
        return x86::run(lanes, job);
    }
    debug_assert!(lanes <= 1);
    job.run::<f64>();
}
