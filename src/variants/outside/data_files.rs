//! A problem's data in NumPy's formats, in a scratch folder that lasts as long as the run.

use super::guard::Guard;
use crate::linalg::{Matrix, Sparse};
use crate::problem::Smooth;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use tempfile::TempDir;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const NPY_MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
/// The values start at a multiple of this many bytes.
const NPY_ALIGNMENT: usize = 64;

#[derive(Clone)]
pub struct DataFiles {
    pub a: PathBuf,
    pub b: PathBuf,
    pub weights: Option<PathBuf>,
}

/// Writes each data set once, when a solver first needs it. A sweep may draw several.
#[derive(Default)]
pub struct Scratch(Mutex<Option<Folder>>);

struct Folder {
    path: TempDir,
    written: Vec<(Arc<Smooth>, DataFiles)>,
    _guard: Guard,
}

impl Scratch {
    pub(super) fn files_of(&self, smooth: &Arc<Smooth>) -> io::Result<DataFiles> {
        let mut folder = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let folder = match &mut *folder {
            Some(folder) => folder,
            None => folder.insert(Folder::new()?),
        };
        let is_same = |(known, _): &&(Arc<Smooth>, DataFiles)| Arc::ptr_eq(known, smooth);
        if let Some((_, files)) = folder.written.iter().find(is_same) {
            return Ok(files.clone());
        }
        let own_folder = folder.path.path().join(folder.written.len().to_string());
        let files = DataFiles::write(&std::path::absolute(own_folder)?, smooth)?;
        folder.written.push((smooth.clone(), files.clone()));
        Ok(files)
    }
}

impl Folder {
    fn new() -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        // The data may be private.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let path = builder.prefix("odrs-").tempdir()?;
        Ok(Self {
            _guard: Guard::of_folder(path.path())?,
            path,
            written: Vec::new(),
        })
    }
}

impl DataFiles {
    fn write(folder: &Path, smooth: &Smooth) -> io::Result<Self> {
        std::fs::create_dir_all(folder)?;
        let save = |name: &str, shape: &[usize], values: &[f64]| {
            let path = folder.join(name);
            let mut out = BufWriter::new(File::create(&path)?);
            write_numbers(&mut out, shape, values)?;
            out.flush().map(|()| path)
        };
        let rows = smooth.rows();
        let a = match &*smooth.matrix {
            Matrix::Dense {
                columns, values, ..
            } => save("a.npy", &[rows, *columns], values)?,
            Matrix::Sparse(sparse) => save_sparse(folder.join("a.npz"), sparse)?,
        };
        let weights = smooth.weights.as_deref();
        let weights = weights.map(|weights| save("weights.npy", &[rows], weights));
        Ok(Self {
            a,
            b: save("b.npy", &[rows], &smooth.targets)?,
            weights: weights.transpose()?,
        })
    }
}

/// As SciPy's `save_npz` does, uncompressed.
fn save_sparse(path: PathBuf, sparse: &Sparse) -> io::Result<PathBuf> {
    let mut archive = ZipWriter::new(BufWriter::new(File::create(&path)?));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut add = |name: &str, write: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        archive.start_file(name, stored.large_file(true))?;
        let mut out = BufWriter::new(&mut archive);
        write(&mut out)?;
        out.flush()
    };
    let count = sparse.values.len();
    let shape = [sparse.starts.len() - 1, sparse.columns];
    let indices = || sparse.indices.iter().map(|&j| j as usize);
    add("format.npy", &|out| {
        write_header(out, "|S3", &[])?;
        out.write_all(b"csr")
    })?;
    add("shape.npy", &|out| write_counts(out, shape.into_iter()))?;
    add("data.npy", &|out| {
        write_numbers(out, &[count], &sparse.values)
    })?;
    add("indices.npy", &|out| write_counts(out, indices()))?;
    add("indptr.npy", &|out| {
        write_counts(out, sparse.starts.iter().copied())
    })?;
    archive.finish()?.flush()?;
    Ok(path)
}

fn write_numbers(out: &mut dyn Write, shape: &[usize], values: &[f64]) -> io::Result<()> {
    write_header(out, "<f8", shape)?;
    let mut values = values.iter();
    values.try_for_each(|value| out.write_all(&value.to_le_bytes()))
}

/// In 32 bits if they fit, as SciPy has them and scikit-learn demands.
fn write_counts(
    out: &mut dyn Write,
    mut counts: impl ExactSizeIterator<Item = usize> + Clone,
) -> io::Result<()> {
    let are_small = counts.clone().all(|count| i32::try_from(count).is_ok());
    let (kind, bytes) = if are_small { ("<i4", 4) } else { ("<i8", 8) };
    write_header(out, kind, &[counts.len()])?;
    counts.try_for_each(|count| out.write_all(&(count as u64).to_le_bytes()[..bytes]))
}

fn write_header(out: &mut dyn Write, kind: &str, shape: &[usize]) -> io::Result<()> {
    let sizes: Vec<String> = shape.iter().map(usize::to_string).collect();
    let comma = if shape.len() == 1 { "," } else { "" };
    let shape = sizes.join(", ") + comma;
    let text = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}");
    let before = NPY_MAGIC.len() + size_of::<u16>();
    let length = (before + text.len() + 1).next_multiple_of(NPY_ALIGNMENT) - before;
    out.write_all(NPY_MAGIC)?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{text:0$}", length - 1)
}
