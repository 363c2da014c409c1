//! The sizes at which evaluation changes its way, and for tests a record of the ways that it took.

#[cfg(test)]
use std::sync::atomic::{AtomicU64, Ordering};

/// Only tests change these, so that short words reach every path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The most positions in a chunk.
    pub chunk: usize,
    /// The longest chunk for which a few masks fit the first cache. A wider window sets its own.
    pub cached_chunk: usize,
    /// The chunk of a search that compares fields, which ends after the chunk of its first find.
    pub searched_chunk: usize,
    /// The values that the buffers of a pass may hold together.
    pub buffered: usize,
    /// The fewest letters for which block tables and threads pay.
    pub bulk: usize,
    /// The letters in one task, enough to outweigh handing it over.
    pub task: usize,
    /// The letters before a task from which a thread guesses the control state at its start.
    pub run_up: usize,
    /// The letters that threads scan before their matrices are absorbed, so that few wait.
    pub scanned_round: usize,
    /// The letters that threads fold before their results are combined.
    pub folded_round: usize,
    /// The longest word that is faster through one automaton for the whole query.
    pub short_word: usize,
    /// The results with arguments that are remembered at once.
    pub remembered: usize,
    /// The entries of an automaton's matrices past which they are forgotten and made anew.
    pub matrix_entries: usize,
    /// The depth past which a deferred expression is evaluated, so that memory stays bounded.
    pub deferred_depth: u32,
    /// Operands of up to this many bytes in all are combined at once, and larger ones later.
    pub small_value: usize,
    /// The bytes at which a walk forgets the values of its calls.
    pub called_bytes: usize,
    /// A walk sets aside a product of this many bytes, and the next factors start a new one.
    pub large_product: usize,
    /// A walk hands over its instructions in pieces of about this many.
    pub piece: usize,
    /// The bytes of flags that a walk may lay out for every (position, state) pair.
    pub dense_bytes: usize,
    /// The most entries of tables, and letters of a word, after which a walk keeps its tables.
    pub kept_size: usize,
    /// The steps for each pair of a loop within which listing its paths counts as cheap.
    pub cheap_steps: usize,
    /// The most rows of a table that are computed at once.
    pub rows: usize,
    /// The letters of short words that are computed on together.
    pub page: usize,
    /// The positions in a leaf of the tree of a guide. It is a power of 2.
    pub block: usize,
    /// The most tests of letters for which a table of weights becomes states, and is not looked up.
    pub table_tests: usize,
    /// The same where all test one position.
    pub chain_tests: usize,
    /// The most registers of a tropical automaton for which block tables beat single letters.
    pub tropical_width: usize,
    /// The most positions of a product that is written out as a table.
    pub table_width: usize,
    /// The most entries that neighbouring tables are multiplied out to, so that several fit the cache.
    pub merged_entries: usize,
    /// The bound on a tropical weight in block tables. Past it their exact segments get too short.
    pub tropical_weight: u64,
    /// The fewest tests of a few letters that are faster on bits than on bytes.
    pub packed_tests: usize,
    /// The fewest counts and truths that make an ensemble.
    pub members: usize,
    /// The letters that a pass reads in the time that it takes to start.
    pub pass_letters: usize,
    /// The passes that read a letter in the time that an ensemble moves one state.
    pub stirred_passes: usize,
    /// The passes over bytes that take as long as one over tokens.
    pub byte_passes: usize,
    /// The letters that a pass reads in the time that one position of a stretch takes.
    pub stretch_passes: usize,
    /// The work on automata past which a first plan does without them, if it may.
    pub planning: Option<usize>,
    /// The longest word that such a plan is tried on, and the steps that its loops may take on all words.
    pub hurried_letters: usize,
    pub hurried_steps: usize,
    /// A range of up to this many positions for each state is multiplied one by one.
    pub walked: usize,
    /// The positions in a block of the stacks of a window. It is a power of 2.
    pub stacked: usize,
    /// The positions in a leaf of a tree of small matrices.
    pub leaf: usize,
    /// Positions are tried one by one where the word has this many times as many.
    pub narrowed: usize,
    /// The fewest letters whose tuples are listed together, and the tuples that are listed in the time that
    /// a plan takes to start on a word.
    pub listed_letters: usize,
    pub word_tuples: usize,
    /// A bit for each [`Path`] that was taken.
    #[cfg(test)]
    pub taken: Option<&'static AtomicU64>,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning {
            chunk: 1 << 15,
            cached_chunk: 1 << 13,
            searched_chunk: 64,
            buffered: 1 << 21,
            bulk: 1 << 14,
            task: 1 << 15,
            run_up: 64,
            scanned_round: 1 << 22,
            folded_round: 1 << 20,
            short_word: 512,
            remembered: 1 << 19,
            matrix_entries: 1 << 24,
            deferred_depth: 1 << 16,
            small_value: 1024,
            called_bytes: 256 << 20,
            large_product: 512,
            piece: 1024,
            dense_bytes: 1 << 30,
            kept_size: 1 << 20,
            cheap_steps: 64,
            rows: 2048,
            page: 1 << 16,
            block: 32,
            table_tests: 6,
            chain_tests: 64,
            tropical_width: 8,
            table_width: 32,
            merged_entries: 1 << 10,
            tropical_weight: 1 << 42,
            packed_tests: 32,
            members: 8,
            pass_letters: 256,
            stirred_passes: 6,
            byte_passes: 8,
            stretch_passes: 16,
            planning: Some(100_000),
            hurried_letters: 1 << 12,
            hurried_steps: 100_000_000,
            walked: 3,
            stacked: 512,
            leaf: 8,
            narrowed: 24,
            listed_letters: 1 << 12,
            word_tuples: 48,
            #[cfg(test)]
            taken: None,
        }
    }
}

/// A way to a value that a correct engine could do without.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Path {
    BlockTables,
    PrefixTables,
    /// Counts outgrew the prefix tables, and the semiring took over.
    HandOver,
    ShortWords,
    BackwardSweep,
    WideWindow,
    SharedPass,
    Streamed,
    ScannedInParallel,
    SecondScannedRound,
    WrongGuess,
    FoldedInParts,
    SecondFoldedRound,
    ForgotResults,
    ForgotMatrices,
    Deferred,
    SettledEarly,
    ForgotCalls,
    SparseFlags,
    /// The simple runs through a loop were summed without being listed.
    Frontier,
    /// A witness showed in a value, and took no bisection.
    TiltedWitness,
    ScaledWitness,
    GuidedListing,
    OrderedListing,
    KeyedListing,
    PeriodicListing,
    RangeSums,
    /// Groups that list only the one variable of their keys.
    SummedGroups,
    /// Groups whose keys have several variables, and that list no tuples.
    PinnedGroups,
    Search,
    /// A search had a part that goes letter by letter.
    SteppedSearch,
    CountedMatches,
    WeightedMatches,
    PatternListing,
    /// A product of tables was in floats.
    LookedUp,
    /// It was a sum of integers past floats.
    WideTerms,
    /// It was a product of such.
    WideFactors,
    /// Columns in floats were combined.
    FloatColumns,
    /// A tropical automaton ran in 128-bit integers.
    WideSums,
    /// The best mean took one pass.
    EvenMeans,
    RepeatedMeans,
    Packed,
    Ensemble,
    NearTruth,
    NearFold,
    /// A stretch was too long, and a pass took over.
    LongStretch,
    /// A plan with few automata served a word.
    Hurried,
    Replanned,
    PinnedCounts,
    PinnedDecimals,
    PinnedBest,
    /// A pinned step computed in the semiring itself.
    PinnedValues,
    RangeStacks,
    RangeTree,
    /// A key split the pinned positions into classes.
    Classes,
    /// Positions of other keys mattered.
    OtherKeys,
    /// A join had no cut, as on a field that decreases.
    Flips,
    /// A loop tried only the positions that its windows and keys allow.
    Narrowed,
    /// The tuples of a batch were listed, in place of a plan.
    ListedWords,
    TooManyTuples,
}

impl Tuning {
    /// Lets a test know that evaluation takes `path`.
    #[inline(always)]
    pub fn note(&self, _path: Path) {
        #[cfg(test)]
        if let Some(taken) = self.taken {
            taken.fetch_or(1 << _path as u32, Ordering::Relaxed);
        }
    }
}

/// The paths that the evaluations of one test have taken.
#[cfg(test)]
#[derive(Clone, Copy)]
pub(crate) struct Trail(&'static AtomicU64);

#[cfg(test)]
impl Trail {
    pub fn new() -> Trail {
        Trail(Box::leak(Box::default()))
    }

    /// Sizes that send short words down every path, and note each here.
    pub fn random_tuning(self, rng: &mut fastrand::Rng) -> Tuning {
        // A further size then leaves the words and the queries of each seed as they were.
        let mut rng = rng.fork();
        let mut pick = |sizes: &[usize]| sizes[rng.usize(..sizes.len())];
        Tuning {
            chunk: pick(&[1, 2, 3, 40, 1000]),
            cached_chunk: pick(&[2, 16, 1000]),
            searched_chunk: pick(&[1, 64]),
            buffered: pick(&[1, 1 << 21]),
            bulk: pick(&[1, 1, 1000]),
            task: pick(&[1, 5, 1000]),
            run_up: pick(&[0, 2, 64]),
            scanned_round: pick(&[1, 4, 1000]),
            folded_round: pick(&[6, 1000]),
            short_word: pick(&[2, 512]),
            remembered: pick(&[4, 1 << 19]),
            matrix_entries: pick(&[100, 1 << 24]),
            deferred_depth: pick(&[3, 1 << 16]) as u32,
            small_value: pick(&[64, 1024]),
            called_bytes: pick(&[100, 1 << 20]),
            large_product: pick(&[1, 512]),
            piece: pick(&[1, 1024]),
            dense_bytes: pick(&[0, 1 << 30]),
            kept_size: pick(&[0, 1 << 20]),
            cheap_steps: pick(&[0, 64]),
            rows: pick(&[1, 3, 2048]),
            page: pick(&[4, 1 << 16]),
            block: pick(&[1, 2, 32]),
            table_tests: pick(&[1, 6]),
            table_width: pick(&[0, 32]),
            merged_entries: pick(&[1, 64, 1 << 10]),
            tropical_weight: 1 << pick(&[1, 42, 42, 50]),
            packed_tests: pick(&[2, 32]),
            members: pick(&[2, 8]),
            pass_letters: pick(&[2, 256]),
            stirred_passes: pick(&[0, 4]),
            stretch_passes: pick(&[1, 4]),
            planning: Some(pick(&[0, 100, usize::MAX, usize::MAX, usize::MAX])),
            hurried_letters: pick(&[3, 1 << 12]),
            hurried_steps: pick(&[500, 1 << 20]),
            walked: pick(&[0, 0, 3]),
            stacked: pick(&[1, 2, 512]),
            leaf: pick(&[1, 1, 3]),
            narrowed: pick(&[0, 2, 24]),
            chain_tests: pick(&[1, 64]),
            tropical_width: pick(&[2, 16]),
            byte_passes: pick(&[1, 8]),
            listed_letters: pick(&[1, 1 << 12]),
            word_tuples: pick(&[0, 4, 1000]),
            taken: Some(self.0),
        }
    }

    pub fn took(self, path: Path) -> bool {
        self.0.load(Ordering::Relaxed) >> path as u32 & 1 == 1
    }

    #[track_caller]
    pub fn assert_took(self, paths: &[Path]) {
        let missed: Vec<_> = paths.iter().filter(|&&path| !self.took(path)).collect();
        assert!(missed.is_empty(), "no evaluation took {missed:?}");
    }
}
