//! Moving money among one producer's customers, so that the most tempted are tempted less.

#[derive(Clone, Copy)]
pub(super) struct Standing {
    /// Negative for a customer that is content.
    pub incentive: f64,
    /// How far its payment may move either way.
    pub room: f64,
}

/// What each pays more. The changes sum to zero, and leave the least largest incentive, then the
/// least next largest, and so on. Where the content can pay for all, they do so by their means.
pub(super) fn changes(all: &[Standing]) -> Vec<f64> {
    let toward =
        |level: f64| all.iter().map(move |it| (level - it.incentive).clamp(-it.room, it.room));
    let means: f64 = toward(0.0).map(|change| change.max(0.0)).sum();
    let needs: f64 = toward(0.0).map(|change| (-change).max(0.0)).sum();
    if needs <= means {
        return toward(0.0).map(|it| if it > 0.0 { it * needs / means } else { it }).collect();
    }
    let (mut low, mut high) = (0.0, all.iter().fold(0.0, |most, it| it.incentive.max(most)));
    for _ in 0..100 {
        let middle = f64::midpoint(low, high);
        *(if toward(middle).sum::<f64>() < 0.0 { &mut low } else { &mut high }) = middle;
    }
    toward(high).collect()
}
