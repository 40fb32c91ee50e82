//! Pixels joined into regions, by union and find.

/// For each pixel, an earlier one of its region; or itself, for the first.
pub struct Regions(Vec<u32>);

impl Regions {
    /// Each pixel by itself.
    pub fn new(pixels: usize) -> Self {
        Self((0..pixels as u32).collect())
    }

    fn first_of(&mut self, mut j: usize) -> usize {
        while self.0[j] as usize != j {
            self.0[j] = self.0[self.0[j] as usize];
            j = self.0[j] as usize;
        }
        j
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.first_of(a);
        let b = self.first_of(b);
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// For each pixel, the mean of `values` over its region.
    pub fn means(mut self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; values.len()];
        let mut counts = vec![0_u32; values.len()];
        for (j, value) in values.iter().enumerate() {
            self.0[j] = self.0[self.0[j] as usize];
            sums[self.0[j] as usize] += value;
            counts[self.0[j] as usize] += 1;
        }
        // From the last, so that a region's sum outlasts its other pixels.
        for (j, &first) in self.0.iter().enumerate().rev() {
            sums[j] = sums[first as usize] / f64::from(counts[first as usize]);
        }
        sums
    }
}
