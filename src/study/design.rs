//! A penalty's design, from the file's features to the problem's coordinates.

use super::layout::Layout;
use crate::error::{Error, Result};
use crate::problem::{Charge, Design};
use crate::text::clipped;

/// Settles which features are `kept`, that is unpenalised and unbounded. With no ridge, one with a
/// factor of 0 and no bounds is, if the features `may_move`; and one with bounds gets a factor of 0
/// instead.
pub fn settle_kept(
    design: &mut Design,
    kept: &mut Vec<usize>,
    layout: &Layout,
    has_ridge: bool,
    may_move: bool,
) -> Result<()> {
    for (feature, charge) in design.charges.iter_mut().enumerate() {
        match kept.binary_search(&feature) {
            Ok(_) if charge.has_bounds() && has_ridge => {
                let name = clipped(&layout.name(feature), 40);
                return Err(Error::Setting(format!(
                    "`{name}` cannot be both kept and bounded beside --l2: give it --factor 0 \
                     instead, or bound the other columns by name"
                )));
            }
            Ok(place) if charge.has_bounds() => {
                kept.remove(place);
                charge.factor = 0.0;
            }
            Err(place)
                if charge.factor == 0.0 && !charge.has_bounds() && !has_ridge && may_move =>
            {
                kept.insert(place, feature);
            }
            _ => {}
        }
    }
    Ok(())
}

/// The same design for the first `len` coordinates of `layout`, still in the file's units.
pub fn by_coordinates(design: &Design, layout: &Layout, len: usize) -> Design {
    let features = || (0..len).map(|j| layout.feature_of(j));
    let mut arranged = design.clone();
    if !design.charges.is_empty() {
        arranged.charges = features().map(|feature| design.charges[feature]).collect();
    }
    let is_plain = |charge: &Charge| *charge == Charge::default();
    if arranged.charges.iter().all(is_plain) && is_plain(&design.later_charge) {
        arranged.charges.clear();
    }
    if !design.groups.is_empty() {
        // The penalised features keep their order.
        let features: Vec<usize> = features().collect();
        for group in &mut arranged.groups {
            let coordinate = |feature: &usize| features.binary_search(feature).ok();
            *group = group.iter().filter_map(coordinate).collect();
        }
    }
    arranged
}
