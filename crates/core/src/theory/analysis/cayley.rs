//! Finite monoids from generators, with both Cayley graphs and Green's classes.
//!
//! The enumeration is that of Froidure and Pin. Elements are found in the order of their least
//! words, shorter first. A product is computed only if no shorter relation gives it, so there are
//! about as many products as elements, and all else is one look-up for each element and generator.

use std::collections::BTreeSet;
use std::hash::Hash;

use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::base::limits::{Limit, Limits};
use crate::base::util::IndexSet;

/// A finite monoid on the numbers `0..size`. The identity is 0.
#[derive(Clone, Debug)]
pub(crate) struct Cayley {
    generators: usize,
    /// `x·g` and `g·x`, at `x * generators + g`.
    right: Vec<u32>,
    left: Vec<u32>,
    words: Vec<Link>,
}

/// The least word of an element, as `prefix·last` and as `first·suffix`.
#[derive(Clone, Copy, Debug, Default)]
struct Link {
    prefix: u32,
    last: u32,
    first: u32,
    suffix: u32,
}

impl Cayley {
    /// The monoid of the values that `times(value, generator)` reaches from `identity`, and those
    /// values by number. `subject` is what a limit's error calls it.
    pub fn generate<E: Hash + Eq>(
        identity: E,
        generators: usize,
        limits: &Limits,
        subject: &str,
        mut times: impl FnMut(&E, usize) -> Result<E>,
    ) -> Result<(Cayley, IndexSet<E>)> {
        let mut values = IndexSet::from_iter([identity]);
        let monoid = Cayley::enumerate(generators, limits, subject, |element, generator| {
            let product = times(&values[element], generator)?;
            Ok(Some(values.insert_full(product).0))
        })?;
        Ok((monoid, values))
    }

    /// The monoid, where the caller keeps the values: `times` gives the number of a product, which
    /// for a new one is the next. If it gives `None` the enumeration stops, and the result is good
    /// for [`Cayley::word`] only.
    pub(super) fn enumerate(
        generators: usize,
        limits: &Limits,
        subject: &str,
        mut times: impl FnMut(usize, usize) -> Result<Option<usize>>,
    ) -> Result<Cayley> {
        let words = vec![Link::default()];
        let mut monoid = Cayley { generators, right: Vec::new(), left: Vec::new(), words };
        let mut level = 0..1;
        while !level.is_empty() {
            for element in level.clone() {
                limits.check(Limit::Elements, monoid.size(), subject)?;
                limits.check(Limit::Nodes, monoid.size() * generators / 4, subject)?;
                let Link { first, suffix, .. } = monoid.words[element];
                for generator in 0..generators {
                    if let Some(product) = monoid.deduce(element, generator) {
                        monoid.right.push(product as u32);
                        continue;
                    }
                    let Some(product) = times(element, generator)? else { return Ok(monoid) };
                    if product == monoid.size() {
                        let (prefix, last) = (element as u32, generator as u32);
                        let (first, suffix) = match element {
                            0 => (last, 0),
                            _ => (first, monoid.right(suffix as usize, generator) as u32),
                        };
                        monoid.words.push(Link { prefix, last, first, suffix });
                    }
                    monoid.right.push(product as u32);
                }
            }
            for element in level.clone() {
                let Link { prefix, last, .. } = monoid.words[element];
                for generator in 0..generators {
                    let product = match element {
                        0 => monoid.right(0, generator),
                        _ => monoid.right(monoid.left(generator, prefix as usize), last as usize),
                    };
                    monoid.left.push(product as u32);
                }
            }
            level = level.end..monoid.size();
        }
        Ok(monoid)
    }

    /// `element·generator`, if its word without the first letter is not the least of its element.
    #[inline]
    fn deduce(&self, element: usize, generator: usize) -> Option<usize> {
        if element == 0 {
            return None;
        }
        let Link { first, suffix, .. } = self.words[element];
        let rest = self.right(suffix as usize, generator);
        let Link { prefix, last, .. } = self.words[rest];
        if rest == 0 {
            Some(self.right(0, first as usize))
        } else if (prefix, last as usize) == (suffix, generator) {
            None
        } else {
            Some(self.right(self.left(first as usize, prefix as usize), last as usize))
        }
    }

    /// The number of elements, the identity included.
    pub fn size(&self) -> usize {
        self.words.len()
    }

    /// `element·generator`.
    #[inline]
    pub fn right(&self, element: usize, generator: usize) -> usize {
        self.right[element * self.generators + generator] as usize
    }

    /// `generator·element`.
    #[inline]
    pub fn left(&self, generator: usize, element: usize) -> usize {
        self.left[element * self.generators + generator] as usize
    }

    /// The generators of the least word of `element`.
    pub fn word(&self, mut element: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::from_fn(move || {
            let Link { first, suffix, .. } = self.words[element];
            (std::mem::replace(&mut element, suffix as usize) != 0).then_some(first as usize)
        })
    }

    /// `a·b`, in time linear in the word of `b`.
    pub fn product(&self, a: usize, b: usize) -> usize {
        self.word(b).fold(a, |product, generator| self.right(product, generator))
    }

    /// The least k ≥ 1 with x^k = x^(k+1) for all x. The monoid must be aperiodic.
    pub(super) fn index(&self, limits: &Limits, subject: &str) -> Result<usize> {
        // A power of x settles no later than x does.
        let mut is_power = vec![false; self.size()];
        let (mut index, mut steps, mut word) = (1, 0, Vec::new());
        for element in 0..self.size() {
            if is_power[element] {
                continue;
            }
            word.clear();
            word.extend(self.word(element));
            let mut power = element;
            for exponent in 1.. {
                steps += word.len();
                limits.check(Limit::Steps, steps, subject)?;
                let next = word.iter().fold(power, |power, &letter| self.right(power, letter));
                if next == power {
                    index = index.max(exponent);
                    break;
                }
                is_power[next] = true;
                power = next;
            }
        }
        Ok(index)
    }

    fn row<'a>(&self, table: &'a [u32], element: usize) -> impl Iterator<Item = usize> + use<'a> {
        table[element * self.generators..][..self.generators].iter().map(|&next| next as usize)
    }

    /// The R-classes: the elements with the same right ideal. No product leads to a lower number.
    pub fn r_classes(&self) -> Partition {
        Partition::components(self.size(), |element| self.row(&self.right, element))
    }

    /// The L-classes, likewise.
    pub fn l_classes(&self) -> Partition {
        Partition::components(self.size(), |element| self.row(&self.left, element))
    }

    /// The J-classes, which are the D-classes, likewise: the class of the identity is 0.
    pub fn j_classes(&self) -> Partition {
        Partition::components(self.size(), |element| {
            self.row(&self.right, element).chain(self.row(&self.left, element))
        })
    }

    /// The members of the J-classes, from the top, and in the order of least words where free.
    pub(super) fn j_classes_by_words(&self) -> Vec<Vec<usize>> {
        let classes = self.j_classes();
        let mut members = classes.members();
        let below = |element| {
            let products = self.row(&self.right, element).chain(self.row(&self.left, element));
            let (classes, own) = (&classes, classes.of(element));
            products.map(move |product| classes.of(product)).filter(move |&class| class != own)
        };
        let mut waiting = vec![0; classes.count()];
        (0..self.size()).flat_map(below).for_each(|class| waiting[class] += 1);
        let (mut ready, mut ordered) = (BTreeSet::from([0]), Vec::new());
        while let Some(least) = ready.pop_first() {
            let class = std::mem::take(&mut members[classes.of(least)]);
            for lower in class.iter().copied().flat_map(below) {
                waiting[lower] -= 1;
                ready.extend((waiting[lower] == 0).then(|| members[lower][0]));
            }
            ordered.push(class);
        }
        ordered
    }

    /// Whether `element` is its own square, given the [`Cayley::r_classes`].
    pub fn is_idempotent(&self, element: usize, r_classes: &Partition) -> bool {
        // A product that has left the R-class never returns to it.
        let square = self.word(element).try_fold(element, |product, generator| {
            let product = self.right(product, generator);
            (r_classes.of(product) == r_classes.of(element)).then_some(product)
        });
        square == Some(element)
    }
}
