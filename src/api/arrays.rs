//! A user's arrays as a data set.

use crate::data::{Column, Dataset, Label, MOST_PIXELS, Picture, Schema, Target};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::problem::{check_rows, check_shape};
use std::collections::BTreeSet;

pub struct Arrays {
    pub shape: Shape,
    pub targets: Vec<f64>,
}

/// What the targets are fitted by.
pub enum Shape {
    Features(Matrix),
    /// Dense rows of this many values, which have yet to be counted.
    Rows(usize, Vec<f64>),
    Signal,
    /// With rows of this many pixels.
    Image(usize),
}

/// What may be said of arrays, and not of a file.
#[derive(Default, PartialEq)]
pub struct Annotations {
    pub names: Option<Vec<String>>,
    pub weights: Option<Vec<f64>>,
    pub classes: Option<Vec<String>>,
}

impl Arrays {
    pub fn into_dataset(self, annotations: Annotations) -> Result<Dataset> {
        let Annotations {
            names,
            weights,
            classes,
        } = annotations;
        let rows = self.targets.len();
        let is_denoising = matches!(self.shape, Shape::Signal | Shape::Image(_));
        let no_features = || Matrix::from_rows(rows, 0, |_, _| {});
        let (matrix, picture, summary) = match self.shape {
            Shape::Features(matrix) if matrix.is_sparse() => (matrix, None, "a sparse matrix"),
            Shape::Features(matrix) => (matrix, None, "a dense matrix"),
            Shape::Rows(columns, values) => (dense(columns, values)?, None, "a dense matrix"),
            Shape::Signal => (no_features(), None, "a signal"),
            Shape::Image(_) if weights.is_some() => return refuse("an image takes no weights"),
            Shape::Image(width) => (no_features(), Some(picture(width, rows)?), "an image"),
        };
        let checked = match is_denoising {
            true => check_rows(&self.targets, weights.as_deref()),
            false => check_shape(&matrix, &self.targets, weights.as_deref()),
        };
        checked.or_else(refuse)?;
        Ok(Dataset {
            schema: schema(&matrix, names)?,
            summary: summary.into(),
            matrix,
            target: target(self.targets, classes)?,
            weights,
            weight_column: None,
            holes: Default::default(),
            timeline: None,
            gaps: None,
            picture,
            notices: Vec::new(),
        })
    }
}

fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Data(cause.into()))
}

fn dense(columns: usize, values: Vec<f64>) -> Result<Matrix> {
    if !values.len().is_multiple_of(columns) {
        let count = values.len();
        return refuse(format!("{count} values do not make rows of {columns}"));
    }
    Ok(Matrix::Dense {
        rows: values.len() / columns.max(1),
        columns,
        values,
    })
}

fn picture(width: usize, pixels: usize) -> Result<Picture> {
    if width == 0 || !pixels.is_multiple_of(width) {
        return refuse(format!("{pixels} pixels do not make rows of {width}"));
    }
    if pixels > MOST_PIXELS {
        return refuse(format!("an image may have at most {MOST_PIXELS} pixels"));
    }
    Ok(Picture {
        width,
        height: pixels / width,
        is_deep: true,
    })
}

fn target(values: Vec<f64>, classes: Option<Vec<String>>) -> Result<Target> {
    let Some(classes) = classes else {
        return Ok(Target::of_numbers(values));
    };
    let places: BTreeSet<usize> = values.iter().map(|value| *value as usize).collect();
    let is_place = |value: &f64| *value == (*value as usize) as f64;
    if !values.iter().all(is_place) || places.last() >= Some(&classes.len()) {
        return refuse("each target must be the place of one of the classes, from 0");
    }
    let label = |place: usize| Label {
        value: place as f64,
        text: classes[place].clone(),
    };
    Ok(Target {
        values,
        labels: places.into_iter().map(label).collect(),
        is_text: true,
    })
}

/// That of a file which holds the matrix, and then the target.
fn schema(matrix: &Matrix, names: Option<Vec<String>>) -> Result<Schema> {
    let features = matrix.columns();
    let header = names.is_some();
    if matrix.is_sparse() && !header {
        return Ok(Schema::Libsvm {
            index_base: 1,
            features,
        });
    }
    let names = names.unwrap_or_else(|| (1..=features).map(|j| j.to_string()).collect());
    let are_distinct = || names.iter().collect::<BTreeSet<_>>().len() == features;
    if header && !(names.len() == features && are_distinct()) {
        return Err(Error::Data(format!(
            "each of the {features} columns needs a name of its own"
        )));
    }
    let mut target = if header {
        "target".into()
    } else {
        (features + 1).to_string()
    };
    while names.contains(&target) {
        target.push('_');
    }
    let column = |(position, name)| Column {
        name,
        position,
        levels: None,
        fill: None,
    };
    Ok(Schema::Table {
        header,
        width: features + 1,
        target,
        columns: (1..).zip(names).map(column).collect(),
    })
}
