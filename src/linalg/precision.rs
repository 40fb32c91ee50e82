//! Single and double precision behind one name, for a vector loop that is written once.

use super::prefetch::CACHE_LINE;
use pulp::Simd;

pub trait Precision: Copy + Default + Into<f64> {
    type Vector<S: Simd>: Copy;
    const ONE: Self;

    /// Copies `values`, which fill one line of the cache once they are rounded.
    fn write_rounded(line: &mut [Self], values: &[f64]);
    fn splat<S: Simd>(self, simd: S) -> Self::Vector<S>;
    fn vectors<S: Simd>(values: &[Self]) -> &[Self::Vector<S>];
    fn values<S: Simd>(vectors: &[Self::Vector<S>]) -> &[Self];
    /// a·b + c.
    fn mul_add<S: Simd>(simd: S, a_b_c: [Self::Vector<S>; 3]) -> Self::Vector<S>;
}

macro_rules! precision {
    ($value:ty, $vector:ident, $splat:ident, $mul_add:ident, $as_vectors:ident) => {
        impl Precision for $value {
            type Vector<S: Simd> = S::$vector;
            const ONE: Self = 1.0;

            #[inline(always)]
            fn write_rounded(line: &mut [Self], values: &[f64]) {
                let rounded: [Self; CACHE_LINE / size_of::<$value>()] =
                    std::array::from_fn(|i| values[i] as $value);
                line.copy_from_slice(&rounded);
            }

            #[inline(always)]
            fn splat<S: Simd>(self, simd: S) -> S::$vector {
                simd.$splat(self)
            }

            #[inline(always)]
            fn vectors<S: Simd>(values: &[Self]) -> &[S::$vector] {
                S::$as_vectors(values).0
            }

            #[inline(always)]
            fn values<S: Simd>(vectors: &[S::$vector]) -> &[Self] {
                pulp::bytemuck::cast_slice(vectors)
            }

            #[inline(always)]
            fn mul_add<S: Simd>(simd: S, [a, b, c]: [S::$vector; 3]) -> S::$vector {
                simd.$mul_add(a, b, c)
            }
        }
    };
}
precision!(f32, f32s, splat_f32s, mul_add_e_f32s, as_simd_f32s);
precision!(f64, f64s, splat_f64s, mul_add_e_f64s, as_simd_f64s);
