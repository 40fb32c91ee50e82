//! A sum that keeps what each operation rounds away, and so is as good as one in twice the digits.
//!
//! T. Ogita, S. M. Rump and S. Oishi, "Accurate sum and dot product", 2005.

#[derive(Default)]
pub struct ExactSum {
    rounded: f64,
    errors: f64,
}

impl ExactSum {
    pub fn add(&mut self, term: f64) {
        let sum = self.rounded + term;
        let of_term = sum - self.rounded;
        self.errors += (self.rounded - (sum - of_term)) + (term - of_term);
        self.rounded = sum;
    }

    pub fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        self.errors += a.mul_add(b, -product);
        self.add(product);
    }

    pub fn value(&self) -> f64 {
        self.rounded + self.errors
    }
}
