//! Four lanes with AVX2 and eight with AVX-512, chosen as the program runs.
//!
//! This is lysim's only `unsafe`: `docs/performance.md` has what it buys. The SIMD crates that choose at run time need
//! a token to make each constant, which would have to be passed through every equation.
//!
//! Safety: the types here are private, and reach other code only as the parameter of a [`Job`] that [`run`] starts once
//! it has found their instructions. Every operation is one that IEEE 754 rounds exactly, and none is fused.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, AddAssign, BitAnd, Div, Mul, MulAssign, Sub, SubAssign};

use super::{Job, Lanewise, Mask, Real};

pub fn widest() -> usize {
    match (is_x86_feature_detected!("avx2"), is_x86_feature_detected!("avx512f")) {
        (true, true) => Eight::LANES,
        (true, false) => Four::LANES,
        _ => 1,
    }
}

pub fn run(lanes: usize, job: impl Job) {
    #[target_feature(enable = "avx2")]
    fn in_four(job: impl Job) {
        job.run::<Four>();
    }
    #[target_feature(enable = "avx512f")]
    fn in_eight(job: impl Job) {
        job.run::<Eight>();
    }
    assert!((2..=widest()).contains(&lanes));
    // SAFETY: `widest` has just found these instructions.
    unsafe { if lanes <= Four::LANES { in_four(job) } else { in_eight(job) } }
}

macro_rules! operator {
    ($name:ident, $trait:ident::$method:ident, $instruction:ident $(, $assigning:ident::$assign:ident)?) => {
        impl<T: Into<$name>> $trait<T> for $name {
            type Output = $name;
            #[inline(always)]
            fn $method(self, other: T) -> $name {
                $name(unsafe { $instruction(self.0, other.into().0) })
            }
        }

        $(impl $assigning for $name {
            #[inline(always)]
            fn $assign(&mut self, other: $name) {
                *self = self.$method(other);
            }
        })?
    };
}

macro_rules! number {
    ($name:ident($register:ty), $add:ident, $sub:ident, $mul:ident, $div:ident) => {
        #[derive(Debug, Clone, Copy)]
        #[repr(transparent)]
        struct $name($register);

        impl From<f64> for $name {
            #[inline(always)]
            fn from(value: f64) -> $name {
                // SAFETY: here and below, a register has the layout of its lanes.
                unsafe { transmute([value; $name::LANES]) }
            }
        }

        impl Default for $name {
            #[inline(always)]
            fn default() -> $name {
                $name::from(0.0)
            }
        }

        impl Lanewise for $name {
            type One = f64;

            #[inline(always)]
            fn lane(&self, lane: usize) -> f64 {
                (unsafe { &*(&raw const *self).cast::<[f64; $name::LANES]>() })[lane % $name::LANES]
            }

            #[inline(always)]
            fn set_lane(&mut self, lane: usize, value: f64) {
                (unsafe { &mut *(&raw mut *self).cast::<[f64; $name::LANES]>() })[lane % $name::LANES] = value;
            }
        }

        operator!($name, Add::add, $add, AddAssign::add_assign);
        operator!($name, Sub::sub, $sub, SubAssign::sub_assign);
        operator!($name, Mul::mul, $mul, MulAssign::mul_assign);
        operator!($name, Div::div, $div);
    };
}

number!(Four(__m256d), _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd);
number!(Eight(__m512d), _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_div_pd);

/// All of a lane's bits are set for yes.
#[derive(Clone, Copy)]
struct FourFlags(__m256d);

impl BitAnd for FourFlags {
    type Output = FourFlags;
    #[inline(always)]
    fn bitand(self, other: FourFlags) -> FourFlags {
        FourFlags(unsafe { _mm256_and_pd(self.0, other.0) })
    }
}

impl Mask<Four> for FourFlags {
    #[inline(always)]
    fn pick(self, yes: impl Into<Four>, no: impl Into<Four>) -> Four {
        Four(unsafe { _mm256_blendv_pd(no.into().0, yes.into().0, self.0) })
    }

    #[inline(always)]
    fn any(self) -> bool {
        unsafe { _mm256_movemask_pd(self.0) != 0 }
    }
}

impl Real for Four {
    const LANES: usize = 4;
    type Mask = FourFlags;

    #[inline(always)]
    fn below(self, other: impl Into<Four>) -> FourFlags {
        FourFlags(unsafe { _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.into().0) })
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Four {
        Four(unsafe { _mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(self.0))) })
    }

    #[inline(always)]
    fn min(self, other: impl Into<Four>) -> Four {
        Four(unsafe { _mm256_min_pd(self.0, other.into().0) })
    }

    #[inline(always)]
    fn max(self, other: impl Into<Four>) -> Four {
        Four(unsafe { _mm256_max_pd(self.0, other.into().0) })
    }
}

impl Mask<Eight> for __mmask8 {
    #[inline(always)]
    fn pick(self, yes: impl Into<Eight>, no: impl Into<Eight>) -> Eight {
        Eight(unsafe { _mm512_mask_blend_pd(self, no.into().0, yes.into().0) })
    }

    #[inline(always)]
    fn any(self) -> bool {
        self != 0
    }
}

impl Real for Eight {
    const LANES: usize = 8;
    type Mask = __mmask8;

    #[inline(always)]
    fn below(self, other: impl Into<Eight>) -> __mmask8 {
        unsafe { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.into().0) }
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Eight {
        Eight(unsafe { _mm512_castsi512_pd(_mm512_slli_epi64::<52>(_mm512_castpd_si512(self.0))) })
    }

    #[inline(always)]
    fn min(self, other: impl Into<Eight>) -> Eight {
        Eight(unsafe { _mm512_min_pd(self.0, other.into().0) })
    }

    #[inline(always)]
    fn max(self, other: impl Into<Eight>) -> Eight {
        Eight(unsafe { _mm512_max_pd(self.0, other.into().0) })
    }
}
