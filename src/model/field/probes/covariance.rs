//! The covariance of a list of errors, and what measurements do to it.

use serde::{Deserialize, Serialize};

/// A weighted sum of errors: the place of each, and its weight.
pub type Sum = [(usize, f64)];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Covariance {
    rows: Vec<Vec<f64>>,
}

impl Covariance {
    pub fn zero(count: usize) -> Covariance {
        Covariance { rows: vec![vec![0.0; count]; count] }
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// One more error, which is nothing so far.
    pub fn push(&mut self) {
        self.rows.iter_mut().for_each(|row| row.push(0.0));
        self.rows.push(vec![0.0; self.count() + 1]);
    }

    pub fn add(&mut self, first: usize, second: usize, covariance: f64) {
        self.rows[first][second] += covariance;
    }

    /// To its first errors.
    pub fn add_all(&mut self, other: &Covariance) {
        for (row, other) in self.rows.iter_mut().zip(&other.rows) {
            row.iter_mut().zip(other).for_each(|(own, other)| *own += other);
        }
    }

    /// That of each error with the sum.
    fn with(&self, sum: &Sum) -> Vec<f64> {
        self.rows.iter().map(|row| sum.iter().map(|(place, weight)| weight * row[*place]).sum()).collect()
    }

    pub fn own_variance(&self, place: usize) -> f64 {
        self.rows[place][place].max(0.0)
    }

    pub fn variance(&self, sum: &Sum) -> f64 {
        let with = self.with(sum);
        sum.iter().map(|(place, weight)| weight * with[*place]).sum::<f64>().max(0.0)
    }

    /// Takes the errors through a linear step.
    pub fn transform(&mut self, step: impl Fn(&mut [f64])) {
        self.rows.iter_mut().for_each(|row| step(row));
        for first in 0..self.count() {
            let (above, below) = self.rows.split_at_mut(first);
            for (second, row) in above.iter_mut().enumerate() {
                std::mem::swap(&mut row[first], &mut below[0][second]);
            }
        }
        self.rows.iter_mut().for_each(|row| step(row));
    }

    /// Makes one error that sum of the others, with this much variance of its own.
    pub fn define(&mut self, place: usize, sum: &Sum, own_variance: f64) {
        let (with, variance) = (self.with(sum), self.variance(sum));
        self.rows.iter_mut().zip(&with).for_each(|(row, covariance)| row[place] = *covariance);
        self.rows[place] = with;
        self.rows[place][place] = variance + own_variance;
    }

    /// Learns that the sum is `measured`, and moves `estimate` as Kalman's gain has it.
    pub fn measure(&mut self, sum: &Sum, measured: f64, error_variance: f64, estimate: &mut [f64]) {
        let (with, variance) = (self.with(sum), self.variance(sum) + error_variance);
        let innovation = measured - value(sum, estimate);
        for ((row, own), estimate) in self.rows.iter_mut().zip(&with).zip(estimate) {
            *estimate += own / variance * innovation;
            row.iter_mut().zip(&with).for_each(|(covariance, other)| *covariance -= own * other / variance);
        }
    }
}

pub fn value(sum: &Sum, values: &[f64]) -> f64 {
    sum.iter().map(|(place, weight)| weight * values[*place]).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn two_measurements_give_the_weighted_mean_and_reach_what_goes_with_it() {
        let (mut covariance, mut estimate) = (Covariance::zero(2), [0.0; 2]);
        covariance.add(0, 0, 4.0);
        covariance.transform(|errors| errors[1] = 3.0 * errors[0]);
        covariance.measure(&[(0, 1.0)], 10.0, 1.0, &mut estimate);
        covariance.measure(&[(0, 1.0)], 4.0, 2.0, &mut estimate);
        let precision = 0.25 + 1.0 + 0.5;
        assert_near(estimate[0], (10.0 + 2.0) / precision, 1e-12);
        assert_near(estimate[1], 3.0 * estimate[0], 1e-12);
        assert_near(covariance.variance(&[(1, 1.0)]), 9.0 / precision, 1e-12);
    }
}
