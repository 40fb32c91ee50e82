//! Pixels joined into regions, by union and find.

#[derive(Default)]
pub struct Regions {
    /// For each pixel, an earlier one of its region; or itself, for the first.
    earlier: Vec<u32>,
    /// Room for each region's number of pixels, at its first.
    sizes: Vec<u32>,
}

impl Regions {
    /// Puts each of so many `pixels` by itself.
    pub fn reset(&mut self, pixels: usize) {
        self.earlier.clear();
        self.earlier.extend(0..pixels as u32);
    }

    fn first_of(&mut self, mut j: usize) -> usize {
        while self.earlier[j] as usize != j {
            self.earlier[j] = self.earlier[self.earlier[j] as usize];
            j = self.earlier[j] as usize;
        }
        j
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.first_of(a);
        let b = self.first_of(b);
        self.earlier[a.max(b)] = a.min(b) as u32;
    }

    /// Writes, for each pixel, the mean of `values` over its region.
    pub fn write_means(&mut self, values: &[f64], means: &mut [f64]) {
        self.sizes.resize(values.len(), 0);
        for (j, value) in values.iter().enumerate() {
            let first = self.earlier[self.earlier[j] as usize];
            self.earlier[j] = first;
            means[j] = 0.0;
            self.sizes[j] = 0;
            means[first as usize] += value;
            self.sizes[first as usize] += 1;
        }
        // From the last, so that a region's sum outlasts its other pixels.
        for (j, &first) in self.earlier.iter().enumerate().rev() {
            means[j] = means[first as usize] / f64::from(self.sizes[first as usize]);
        }
    }
}
