//! The order in which branches are folded.

/// A place and its only line, which become an admittance on the next place.
#[derive(Clone, Copy)]
pub(super) struct Fold {
    pub place: usize,
    pub line: usize,
    pub next: usize,
}

/// Reorders `folds` so that each branch is finished before another is begun. Few partial sums are
/// then alive at once, and they stay in the cache. The terms of each sum keep their order.
pub(super) fn branch_by_branch(folds: &[Fold], places: usize) -> Vec<Fold> {
    let mut size = vec![1; places];
    for fold in folds {
        size[fold.next] += size[fold.place];
    }
    // A branch takes a run of positions and ends in its root. Runs are filled from the top.
    let (mut ordered, mut top, mut ends) = (folds.to_vec(), folds.len(), vec![None; places]);
    for fold in folds.iter().rev() {
        let end = ends[fold.next].as_mut().unwrap_or(&mut top);
        let position = *end - 1;
        *end -= size[fold.place];
        (ordered[position], ends[fold.place]) = (*fold, Some(position));
    }
    ordered
}
