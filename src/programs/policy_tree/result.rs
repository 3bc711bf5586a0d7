//! Trees as users see them: nodes to follow, and rules to read.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::examples::Examples;
use super::soft::SoftTree;
use crate::programs::Ledger;
use crate::programs::cart::{Interval, Leaf, Tree};

/// Trees of each kind and depth, measured on the days that were held out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct PolicyTreeResult {
    /// The names of the numbers in a state.
    pub features: Vec<String>,
    /// What a tree may choose.
    pub actions: Vec<String>,
    /// For a battery, its owner. No one else but an operator is shown the trees.
    pub owner: Option<String>,
    /// The days that the trees were fitted to.
    pub training_days: usize,
    /// The days after those.
    pub held_out_days: usize,
    /// For a battery, what its cleared schedule earns in a day.
    pub optimal_reward: Option<f64>,
    /// The hard ones by depth, and then the soft ones.
    pub trees: Vec<DistilledTree>,
    /// The place in `trees` of the shallowest hard tree that is within 1% of the best on the training days.
    pub recommended: usize,
    /// The warnings. Nobody is paid.
    #[serde(flatten)]
    pub ledger: Ledger,
}

/// What a tree's questions are about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TreeKind {
    /// One feature each.
    Hard,
    /// A weighted sum of all features.
    Soft,
}

/// One tree, and how well it imitates the controller.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct DistilledTree {
    /// Hard or soft.
    pub kind: TreeKind,
    /// The most questions that it may ask.
    pub depth: u64,
    /// The numbers that were fitted.
    pub parameters: usize,
    /// The share of states in which it acts as the controller did.
    pub accuracy: f64,
    /// For a battery: the normalised root mean square error of its empirical value function.
    pub value_error: Option<f64>,
    /// For a battery: what following it earns in a day.
    pub reward: Option<f64>,
    /// `reward` over `optimal_reward`, if that is positive.
    pub reward_share: Option<f64>,
    /// Start at the first.
    pub nodes: Vec<DecisionNode>,
    /// For a hard tree, a sentence for each leaf. Exactly one applies in any state.
    pub rules: Vec<String>,
}

/// A question, or with `action` a leaf.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct DecisionNode {
    /// What to do, at a leaf.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    /// The question is about the sum of each feature times its weight. In a hard tree one weight is 1, and the rest 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub weights: Vec<f64>,
    /// What that sum is compared with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub threshold: Option<f64>,
    /// The node to go to if the sum is at most `threshold`, and then the one if it is above.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub next: Vec<usize>,
}

impl DistilledTree {
    /// What it does in a state, which has a number for each feature.
    pub fn action(&self, state: &[f64]) -> &str {
        let mut node = &self.nodes[0];
        while let Some(threshold) = node.threshold {
            let sum: f64 = node.weights.iter().zip(state).map(|(weight, x)| weight * x).sum();
            node = &self.nodes[node.next[usize::from(sum > threshold)]];
        }
        node.action.as_deref().unwrap_or_default()
    }

    fn unmeasured(
        kind: TreeKind,
        parameters: usize,
        nodes: Vec<DecisionNode>,
        rules: Vec<String>,
    ) -> Self {
        let (value_error, reward, reward_share) = Default::default();
        Self {
            kind,
            depth: 0,
            parameters,
            accuracy: 0.0,
            value_error,
            reward,
            reward_share,
            nodes,
            rules,
        }
    }

    /// It has two parameters a question.
    pub(super) fn hard(tree: &Tree, Examples { features, actions, .. }: &Examples) -> Self {
        let (mut pending, mut nodes) = (vec![tree], Vec::new());
        while let Some(&part) = pending.get(nodes.len()) {
            nodes.push(match part {
                Tree::Leaf { label, .. } => DecisionNode::leaf(&actions[*label]),
                Tree::Split { feature, threshold, sides } => {
                    pending.extend(sides.iter());
                    let weights = (0..features.len()).map(|k| f64::from(k == *feature)).collect();
                    DecisionNode::question(weights, *threshold, pending.len() - 2)
                }
            });
        }
        let rule = |Leaf { label, ranges, .. }: Leaf| {
            let part = |it: &Interval| format!("{} is {}", features[it.feature], it.describe());
            match Vec::from_iter(ranges.iter().map(part)).join(", and ") {
                always if always.is_empty() => format!("Always {}.", actions[label]),
                when => format!("If {when}: {}.", actions[label]),
            }
        };
        let rules = tree.leaves().into_iter().map(rule).collect();
        Self::unmeasured(TreeKind::Hard, nodes.len() - 1, nodes, rules)
    }

    pub(super) fn soft(tree: &SoftTree, Examples { actions, .. }: &Examples) -> Self {
        let question =
            |(k, (weights, threshold))| DecisionNode::question(weights, threshold, 2 * k + 1);
        let leaves = tree.labels().map(|label| DecisionNode::leaf(&actions[label]));
        let nodes = tree.questions().enumerate().map(question).chain(leaves).collect();
        Self::unmeasured(TreeKind::Soft, tree.parameters(), nodes, Vec::new())
    }
}

impl DecisionNode {
    fn leaf(action: &str) -> Self {
        Self { action: Some(action.into()), ..Self::default() }
    }

    fn question(weights: Vec<f64>, threshold: f64, first: usize) -> Self {
        Self { action: None, weights, threshold: Some(threshold), next: vec![first, first + 1] }
    }
}
