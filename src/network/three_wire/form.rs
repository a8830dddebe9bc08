//! Voltages as sums of unknowns, and the wires of no impedance that tie them together.

/// A coefficient this small is what rounding left of zero; the others are near 1.
const CANCELLED: f64 = 1e-12;

/// A voltage: the sum of some unknowns, each times a coefficient, by rising index.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Form(Vec<(usize, f64)>);

impl Form {
    pub fn of(terms: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by_key(|&(unknown, _)| unknown);
        terms.dedup_by(|later, first| {
            let same = later.0 == first.0;
            first.1 += if same { later.1 } else { 0.0 };
            same
        });
        terms.retain(|(_, coefficient)| coefficient.abs() > CANCELLED);
        Self(terms)
    }

    pub fn terms(&self) -> &[(usize, f64)] {
        &self.0
    }

    pub fn unknowns(&self) -> impl Iterator<Item = usize> + Clone {
        self.0.iter().map(|&(unknown, _)| unknown)
    }

    pub fn times(&self, factor: f64) -> impl Iterator<Item = (usize, f64)> {
        self.0
            .iter()
            .map(move |&(unknown, x)| (unknown, x * factor))
    }
}

/// Each of `count` voltages in terms of those that stay free when every one of `ties` is zero, and
/// the number of those. A short then costs no accuracy, and no step of the solver.
pub(super) fn untie(count: usize, ties: Vec<Form>) -> (Vec<Form>, usize) {
    // A tie settles its last voltage in terms of earlier ones.
    let mut settled: Vec<Option<Form>> = vec![None; count];
    for mut tie in ties {
        while let Some((last, coefficient)) = tie.0.pop() {
            let Some(known) = &settled[last] else {
                settled[last] = Some(Form::of(tie.times(-1.0 / coefficient)));
                break;
            };
            tie = Form::of(tie.times(1.0).chain(known.times(coefficient)));
        }
    }
    let (mut voltages, mut free) = (Vec::<Form>::with_capacity(count), 0);
    for form in settled {
        voltages.push(match form {
            Some(form) => Form::of(form.0.iter().flat_map(|&(i, x)| voltages[i].times(x))),
            None => {
                free += 1;
                Form(vec![(free - 1, 1.0)])
            }
        });
    }
    (voltages, free)
}
