//! Binary decision diagrams. Equal functions are the same diagram, and a threshold of n keys takes
//! about n² nodes however many subsets meet it.
//!
//! They are written here because each step must count against the budget, and all diagrams must
//! share their nodes without a thread pool or memory that is set aside at the start.

use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::{Bounded, Budget};

/// The work of one step that is not in the cache, and that of making or visiting one node.
const STEP_COST: usize = 14;
const NODE_COST: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Bdd(u32);

/// Greater ones are nearer to the root, so that a script's next key adds to the top of a diagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Variable {
    position: u32,
    index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub(super) variable: Variable,
    pub(super) low: Bdd,
    pub(super) high: Bdd,
}

#[derive(Debug)]
pub(super) struct Bdds<'a> {
    nodes: Vec<Node>,
    unique: FxHashMap<Node, Bdd>,
    ite_cache: FxHashMap<[Bdd; 3], Bdd>,
    budget: &'a Budget,
}

impl Bdd {
    pub(super) const FALSE: Self = Self(0);
    pub(super) const TRUE: Self = Self(1);

    pub(super) fn is_constant(self) -> bool {
        self <= Self::TRUE
    }
}

impl Variable {
    const NONE: Self = Self { position: 0, index: 0 };

    pub(super) fn asset(position: usize, index: usize) -> Self {
        Self { position: position as u32 + 1, index: index as u32 }
    }

    /// For the result of a test on the inputs. These come above all assets.
    pub(super) fn test(position: usize, index: usize) -> Self {
        Self { position: position as u32 | 1 << 31, index: index as u32 }
    }

    pub(super) fn index(self) -> usize {
        self.index as usize
    }
}

impl<'a> Bdds<'a> {
    pub(super) fn new(budget: &'a Budget) -> Self {
        let terminal = |bdd| Node { variable: Variable::NONE, low: bdd, high: bdd };
        let nodes = vec![terminal(Bdd::FALSE), terminal(Bdd::TRUE)];
        Self { nodes, unique: FxHashMap::default(), ite_cache: FxHashMap::default(), budget }
    }

    pub(super) fn variable(&mut self, variable: Variable) -> Bdd {
        self.intern(Node { variable, low: Bdd::FALSE, high: Bdd::TRUE })
    }

    pub(super) fn and(&mut self, a: Bdd, b: Bdd) -> Bounded<Bdd> {
        self.ite(a.min(b), a.max(b), Bdd::FALSE)
    }

    pub(super) fn or(&mut self, a: Bdd, b: Bdd) -> Bounded<Bdd> {
        self.ite(a.min(b), Bdd::TRUE, a.max(b))
    }

    /// It joins halves, which keeps the diagrams on the way small.
    pub(super) fn any(&mut self, parts: &[Bdd]) -> Bounded<Bdd> {
        match parts {
            [] => Ok(Bdd::FALSE),
            [only] => Ok(*only),
            _ => {
                let (first, second) = parts.split_at(parts.len() / 2);
                let (first, second) = (self.any(first)?, self.any(second)?);
                self.or(first, second)
            }
        }
    }

    pub(super) fn not(&mut self, a: Bdd) -> Bounded<Bdd> {
        self.ite(a, Bdd::FALSE, Bdd::TRUE)
    }

    /// Where `a` holds and `b` does not.
    pub(super) fn without(&mut self, a: Bdd, b: Bdd) -> Bounded<Bdd> {
        self.ite(b, Bdd::FALSE, a)
    }

    pub(super) fn ite(&mut self, condition: Bdd, then: Bdd, otherwise: Bdd) -> Bounded<Bdd> {
        match (condition, then, otherwise) {
            (Bdd::TRUE, ..) => return Ok(then),
            (Bdd::FALSE, ..) => return Ok(otherwise),
            (_, Bdd::TRUE, Bdd::FALSE) => return Ok(condition),
            _ if then == otherwise => return Ok(then),
            _ => {}
        }
        let key = [condition, then, otherwise];
        let nodes = key.map(|bdd| self.node(bdd));
        // Most steps of a threshold put one variable on top, and need no cache.
        if let [Node { variable, low: Bdd::FALSE, high: Bdd::TRUE }, high, low] = nodes
            && variable > high.variable.max(low.variable)
        {
            self.budget.charge(NODE_COST)?;
            return Ok(self.intern(Node { variable, low: otherwise, high: then }));
        }
        if let Some(&known) = self.ite_cache.get(&key) {
            return Ok(known);
        }
        self.budget.charge(STEP_COST)?;
        let variable = nodes.iter().fold(Variable::NONE, |top, node| top.max(node.variable));
        let mut cofactor = |value: bool| {
            let [condition, then, otherwise] = [0, 1, 2].map(|at| match nodes[at] {
                node if node.variable != variable => key[at],
                node if value => node.high,
                node => node.low,
            });
            self.ite(condition, then, otherwise)
        };
        let node = Node { variable, low: cofactor(false)?, high: cofactor(true)? };
        let result = self.intern(node);
        self.ite_cache.insert(key, result);
        Ok(result)
    }

    /// True when at least `least` of the parts are.
    pub(super) fn threshold(&mut self, least: usize, mut parts: Vec<Bdd>) -> Bounded<Bdd> {
        parts.sort_by_key(|&part| self.node(part).variable);
        let mut at_least = vec![Bdd::FALSE; least + 1];
        at_least[0] = Bdd::TRUE;
        for (done, &part) in parts.iter().enumerate() {
            // Lower counts could no longer reach `least`.
            let lowest = (least + done + 1).saturating_sub(parts.len()).max(1);
            for count in (lowest..=least.min(done + 1)).rev() {
                at_least[count] = self.ite(part, at_least[count - 1], at_least[count])?;
            }
        }
        Ok(at_least[least])
    }

    /// Gives values to some variables, none of which is lower than `lowest`.
    pub(super) fn restrict_above(
        &mut self,
        function: Bdd,
        lowest: Variable,
        value_of: &dyn Fn(Variable) -> Option<bool>,
    ) -> Bounded<Bdd> {
        self.restrict_cached(function, lowest, value_of, &mut FxHashMap::default())
    }

    pub(super) fn restrict(
        &mut self,
        function: Bdd,
        value_of: &dyn Fn(Variable) -> Option<bool>,
    ) -> Bounded<Bdd> {
        self.restrict_above(function, Variable::NONE, value_of)
    }

    pub(super) fn evaluate(&self, mut function: Bdd, value_of: impl Fn(Variable) -> bool) -> bool {
        while !function.is_constant() {
            let node = self.node(function);
            function = if value_of(node.variable) { node.high } else { node.low };
        }
        function == Bdd::TRUE
    }

    /// The true variables of one solution, as few as a greedy choice makes them.
    pub(super) fn solution(&self, mut function: Bdd) -> Option<Vec<Variable>> {
        let mut true_variables = Vec::new();
        while !function.is_constant() {
            let node = self.node(function);
            function = if node.low == Bdd::FALSE { node.high } else { node.low };
            true_variables.extend((node.low == Bdd::FALSE).then_some(node.variable));
        }
        (function == Bdd::TRUE).then_some(true_variables)
    }

    /// The variables that the function depends on, lowest first.
    pub(super) fn support(&self, function: Bdd) -> Bounded<Vec<Variable>> {
        let variables = self.descendants(function)?.into_iter().map(|bdd| self.node(bdd).variable);
        let mut variables = Vec::from_iter(FxHashSet::from_iter(variables));
        variables.sort();
        Ok(variables)
    }

    /// The function's inner nodes, each after those under it.
    pub(super) fn descendants(&self, function: Bdd) -> Bounded<Vec<Bdd>> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![function]);
        while let Some(bdd) = pending.pop() {
            if !bdd.is_constant() && seen.insert(bdd) {
                pending.extend([self.node(bdd).low, self.node(bdd).high]);
            }
        }
        self.budget.charge((seen.len() + 1) * NODE_COST)?;
        let mut sorted = Vec::from_iter(seen);
        sorted.sort();
        Ok(sorted)
    }

    /// For work that is done on the diagrams from outside.
    pub(super) fn charge(&self, units: usize) -> Bounded<()> {
        self.budget.charge(units)
    }

    pub(super) fn node(&self, bdd: Bdd) -> Node {
        self.nodes[bdd.0 as usize]
    }

    fn restrict_cached(
        &mut self,
        function: Bdd,
        lowest: Variable,
        value_of: &dyn Fn(Variable) -> Option<bool>,
        cache: &mut FxHashMap<Bdd, Bdd>,
    ) -> Bounded<Bdd> {
        let Node { variable, low, high } = self.node(function);
        if function.is_constant() || variable < lowest {
            return Ok(function);
        }
        if let Some(value) = value_of(variable) {
            self.budget.charge(1)?;
            return self.restrict_cached(if value { high } else { low }, lowest, value_of, cache);
        }
        if let Some(&known) = cache.get(&function) {
            return Ok(known);
        }
        self.budget.charge(STEP_COST)?;
        let low = self.restrict_cached(low, lowest, value_of, cache)?;
        let high = self.restrict_cached(high, lowest, value_of, cache)?;
        let result = self.intern(Node { variable, low, high });
        cache.insert(function, result);
        Ok(result)
    }

    fn intern(&mut self, node: Node) -> Bdd {
        if node.low == node.high {
            return node.low;
        }
        *self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Bdd(self.nodes.len() as u32 - 1)
        })
    }
}
