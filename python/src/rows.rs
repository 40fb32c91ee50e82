//! The one copy of a user's features, which arrive a block at a time.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

/// Dense rows, end to end.
#[pyclass]
pub struct DenseRows {
    pub columns: usize,
    pub values: Vec<f64>,
}

#[pymethods]
impl DenseRows {
    #[new]
    fn new(rows: usize, columns: usize) -> PyResult<Self> {
        let values = reserved(rows.saturating_mul(columns))?;
        Ok(Self { columns, values })
    }

    /// Adds rows that are in C order. Returns whether they are finite.
    fn append(&mut self, block: PyReadonlyArray2<f64>) -> PyResult<bool> {
        let values = block.as_slice()?;
        self.values.extend_from_slice(values);
        let is_finite = |all: bool, value: &f64| all & value.is_finite();
        Ok(values.iter().fold(true, is_finite))
    }
}

/// Compressed rows whose lengths are known, and whose entries may come in any order.
#[pyclass]
pub struct SparseRows {
    pub columns: usize,
    pub starts: Vec<usize>,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
    /// Where each row's next entry goes.
    next: Vec<usize>,
}

#[pymethods]
impl SparseRows {
    #[new]
    fn new(lengths: PyReadonlyArray1<usize>, columns: usize) -> PyResult<Self> {
        let mut starts = vec![0_usize];
        let mut count = 0_usize;
        for length in lengths.as_slice()? {
            count = count.saturating_add(*length);
            starts.push(count);
        }
        let mut indices = reserved(count)?;
        let mut values = reserved(count)?;
        indices.resize(count, 0);
        values.resize(count, 0.0);
        Ok(Self {
            columns,
            next: starts[..starts.len() - 1].to_vec(),
            starts,
            indices,
            values,
        })
    }

    /// From SciPy's usual arrays, all at once.
    #[staticmethod]
    fn of_csr(
        starts: PyReadonlyArray1<usize>,
        indices: PyReadonlyArray1<i32>,
        values: PyReadonlyArray1<f64>,
        columns: usize,
    ) -> PyResult<Self> {
        let starts = starts.as_slice()?.to_vec();
        let count = starts.last().copied().unwrap_or_default();
        let indices = indices.as_slice()?.get(..count).ok_or_else(damaged)?;
        let values = values.as_slice()?.get(..count).ok_or_else(damaged)?;
        if !starts.is_sorted() || indices.iter().min().is_some_and(|least| *least < 0) {
            return Err(damaged());
        }
        let mut rows = Self {
            columns,
            starts,
            indices: reserved(count)?,
            values: reserved(count)?,
            next: Vec::new(),
        };
        rows.indices
            .extend(indices.iter().map(|index| index.cast_unsigned()));
        rows.values.extend_from_slice(values);
        Ok(rows)
    }

    /// Adds some entries.
    fn place(
        &mut self,
        rows: PyReadonlyArray1<i64>,
        columns: PyReadonlyArray1<i64>,
        values: PyReadonlyArray1<f64>,
    ) -> PyResult<()> {
        let places = rows.as_slice()?.iter().zip(columns.as_slice()?);
        for ((&row, &column), &value) in places.zip(values.as_slice()?) {
            let next = self.next.get_mut(row as usize).ok_or_else(damaged)?;
            if *next == self.starts[row as usize + 1] {
                return Err(damaged());
            }
            self.indices[*next] = u32::try_from(column).map_err(|_| damaged())?;
            self.values[*next] = value;
            *next += 1;
        }
        Ok(())
    }
}

fn damaged() -> PyErr {
    PyValueError::new_err("X is a sparse matrix whose indices are damaged")
}

fn reserved<T>(count: usize) -> PyResult<Vec<T>> {
    let mut room = Vec::new();
    let refusal = |_| PyMemoryError::new_err(format!("there is no room for {count} values of X"));
    room.try_reserve_exact(count).map_err(refusal)?;
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(&mut room);
    Ok(room)
}

/// As NumPy does for its own large arrays. Without them, page faults take longer than the copy.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages<T>(room: &mut Vec<T>) {
    use rustix::mm::{Advice, madvise};
    const SMALLEST: usize = 4 << 20;
    let bytes = room.capacity() * size_of::<T>();
    if bytes >= SMALLEST {
        let start = room.as_mut_ptr().cast::<u8>();
        let to_page = start.align_offset(rustix::param::page_size());
        // SAFETY: the range lies within the vector's memory, and advice changes none of its bytes.
        unsafe {
            madvise(
                start.add(to_page).cast(),
                bytes - to_page,
                Advice::LinuxHugepage,
            )
        }
        .ok();
    }
}
