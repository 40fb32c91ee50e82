//! The falling sigmoid q(m) = 1/(1 + exp m), as a table of its Taylor series.
//!
//! An online step cannot begin until the last has ended, and a short polynomial keeps it waiting for less
//! than half as long as `exp`, `log` and a division do.

use super::elementary::ROUNDER;
use std::sync::LazyLock;

/// The series are taken at this many margins, this far apart, on both sides of zero.
const NODES: usize = 1024;
pub const SPACING: f64 = 1.0 / 32.0;
const LOWEST: f64 = -0.5 * NODES as f64 * SPACING;
const TERMS: usize = 8;
/// Up to this far from its node, a series is right to 1e-13.
pub const RADIUS: f64 = 2.0 * SPACING;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Terms([f64; TERMS]);

struct Table {
    series: Box<[Terms; NODES]>,
    /// log(1 + exp(−m)), whose slope is −q.
    softplus: Box<[f64; NODES]>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let margin = |node: usize| LOWEST + node as f64 * SPACING;
    Table {
        series: for_each_node(|node| terms_at(margin(node))),
        softplus: for_each_node(|node| (-margin(node)).exp().ln_1p()),
    }
});

/// Built in place, since the stack's fresh pages would cost more than the arithmetic.
fn for_each_node<T>(of_node: impl Fn(usize) -> T) -> Box<[T; NODES]> {
    let values: Box<[T]> = (0..NODES).map(of_node).collect();
    values.try_into().ok().expect("there is one for each node")
}

/// Each term follows from those before, since q′ = q² − q.
fn terms_at(margin: f64) -> Terms {
    let mut terms = [0.0; TERMS];
    terms[0] = (1.0 + margin.exp()).recip();
    for k in 0..TERMS - 1 {
        let of_square: f64 = (0..=k).map(|i| terms[i] * terms[k - i]).sum();
        terms[k + 1] = (of_square - terms[k]) / (k + 1) as f64;
    }
    Terms(terms)
}

/// The series about one node. Its sums are grouped so that few operations wait for another.
#[derive(Clone, Copy)]
pub struct Series {
    /// The node's margin. The methods take an offset from it.
    pub centre: f64,
    terms: &'static [f64; TERMS],
    softplus: f64,
}

impl Series {
    /// That of the nearest node, unless the `margin` is beyond the table.
    #[inline(always)]
    pub fn near(margin: f64) -> Option<Self> {
        const SHIFT: f64 = ROUNDER * SPACING - LOWEST;
        let rounded = margin + SHIFT;
        let node = rounded
            .to_bits()
            .wrapping_sub((ROUNDER * SPACING).to_bits());
        let node = usize::try_from(node).ok()?;
        let table = &*TABLE;
        Some(Self {
            centre: rounded - SHIFT,
            terms: &table.series.get(node)?.0,
            softplus: table.softplus[node],
        })
    }

    /// q and q′ at the node.
    #[inline(always)]
    pub fn tangent(self) -> (f64, f64) {
        (self.terms[0], self.terms[1])
    }

    #[inline(always)]
    pub fn value(self, offset: f64) -> f64 {
        let [c0, c1, c2, c3, c4, c5, c6, c7] = *self.terms;
        let square = offset * offset;
        let low = (c0 + offset * c1) + square * (c2 + offset * c3);
        let high = (c4 + offset * c5) + square * (c6 + offset * c7);
        low + (square * square) * high
    }

    /// q′, to nine digits.
    #[inline(always)]
    pub fn slope(self, offset: f64) -> f64 {
        let [_, c1, c2, c3, c4, c5, c6, _] = *self.terms;
        let square = offset * offset;
        let low = (c1 + offset * (2.0 * c2)) + square * (3.0 * c3 + offset * (4.0 * c4));
        low + (square * square) * (5.0 * c5 + offset * (6.0 * c6))
    }

    /// q″/2, to four digits.
    #[inline(always)]
    pub fn bend(self, offset: f64) -> f64 {
        let [_, _, c2, c3, c4, ..] = *self.terms;
        c2 + offset * (3.0 * c3 + offset * (6.0 * c4))
    }

    /// log(1 + exp(−m)), to rounding if this is the nearest node.
    #[inline(always)]
    pub fn softplus(self, offset: f64) -> f64 {
        let integrated: [f64; 7] = std::array::from_fn(|k| self.terms[k] * (1.0 / (k + 1) as f64));
        let [c0, c1, c2, c3, c4, c5, c6] = integrated;
        let square = offset * offset;
        let low = (c0 + offset * c1) + square * (c2 + offset * c3);
        let high = (c4 + offset * c5) + square * c6;
        self.softplus - offset * (low + (square * square) * high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_match_the_standard_library_across_the_table() {
        let sigmoid = |margin: f64| (1.0 + margin.exp()).recip();
        for margin in (-15_980..15_980).map(|i| f64::from(i) / 1000.0) {
            let series = Series::near(margin).unwrap();
            let offset = margin - series.centre;
            let error = |found: f64, expected: f64| (found / expected - 1.0).abs();
            assert!(error(series.value(offset), sigmoid(margin)) < 4.0 * f64::EPSILON);
            assert!(error(series.softplus(offset), (-margin).exp().ln_1p()) < 3.0 * f64::EPSILON);
            for far in [-RADIUS, RADIUS] {
                assert!(error(series.value(far), sigmoid(series.centre + far)) < 1e-13);
            }
        }
        for beyond in [-16.1, 16.0, -1e15, 1e300, f64::NEG_INFINITY, f64::NAN] {
            assert!(Series::near(beyond).is_none(), "{beyond}");
        }
    }
}
