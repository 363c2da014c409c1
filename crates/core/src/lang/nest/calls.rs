//! Gives each automaton of a file its depth, or says why the calls are no nest. Linear time.

use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, ErrorKind, Result};

/// Each level of depth is a level of diagrams and of the recursion that evaluates.
pub(crate) const MAX_DEPTH: usize = 4_000;

/// An automaton with the index and the place of each that it calls.
pub(super) struct Caller<'a> {
    pub name: &'a str,
    pub calls: Vec<(usize, Span)>,
}

/// The depth of each automaton below the first, or `None` if no call leads to it.
pub(super) fn depths(source: &Source, callers: &[Caller]) -> Result<Vec<Option<usize>>> {
    refuse_cycles(source, callers)?;
    // For each automaton that is reached, its depth and the parent that gave it that.
    let mut found = vec![None; callers.len()];
    found[0] = Some((0, 0));
    let mut pending = std::collections::VecDeque::from([(0, 0)]);
    while let Some((parent, depth)) = pending.pop_front() {
        for &(child, span) in &callers[parent].calls {
            match found[child] {
                None if depth == MAX_DEPTH => {
                    let message = format!("the calls pass the limit of {MAX_DEPTH} levels");
                    return Err(Error::new(ErrorKind::Limit, message).at(source, span));
                }
                None => {
                    found[child] = Some((depth + 1, parent));
                    pending.push_back((child, depth + 1));
                }
                Some((known, other)) if known != depth + 1 => {
                    let [child, parent, other] = [child, parent, other].map(|it| callers[it].name);
                    return Err(Error::input(format!(
                        "`{child}` is called at two depths: {known} from `{other}`, and {} from `{parent}`",
                        depth + 1
                    ))
                    .at(source, span)
                    .help("each automaton has one depth, its number of marks; make a copy for the other"));
                }
                Some(_) => {}
            }
        }
    }
    Ok(found.into_iter().map(|found| found.map(|(depth, _)| depth)).collect())
}

fn refuse_cycles(source: &Source, callers: &[Caller]) -> Result<()> {
    let mut is_on_path = vec![false; callers.len()];
    let mut unfollowed: Vec<_> = callers.iter().map(|caller| caller.calls.iter()).collect();
    for start in 0..callers.len() {
        let mut path = vec![start];
        while let Some(&parent) = path.last() {
            is_on_path[parent] = true;
            match unfollowed[parent].next() {
                Some(&(child, span)) if is_on_path[child] => {
                    let cycle = path.iter().skip_while(|&&step| step != child).chain([&child]);
                    let names: Vec<&str> = cycle.map(|&step| callers[step].name).collect();
                    return Err(Error::input(format!(
                        "the calls form a cycle: {}",
                        names.join(" -> ")
                    ))
                    .at(source, span)
                    .help("an automaton cannot call itself, directly or through others"));
                }
                Some(&(child, _)) => path.push(child),
                None => {
                    is_on_path[parent] = false;
                    path.pop();
                }
            }
        }
    }
    Ok(())
}
