use rand::RngExt;

use super::*;
use crate::game::random_stream;

/// For whole numbers: the chance of each sum among the players before one, by their count.
fn by_counting(numbers: &[i64], threshold: f64, player: usize) -> f64 {
    let offset: i64 = numbers.iter().map(|x| x.abs()).sum();
    let width = 2 * offset as usize + 1;
    let mut chances = vec![vec![0.0; width]; numbers.len()];
    chances[0][offset as usize] = 1.0;
    let others = numbers.iter().enumerate().filter(|it| it.0 != player);
    for (seen, (_, &x)) in (1..).zip(others) {
        for size in (1..=seen).rev() {
            let is_in = size as f64 / seen as f64;
            for sum in 0..width {
                let without = chances[size - 1].get((sum as i64 - x) as usize).unwrap_or(&0.0);
                chances[size][sum] = is_in * without + (1.0 - is_in) * chances[size][sum];
            }
        }
    }
    let hinge = |sum: i64| (sum as f64 - threshold).max(0.0);
    let added = |(chance, sum): (&f64, i64)| chance * (hinge(sum + numbers[player]) - hinge(sum));
    let total: f64 = chances.iter().flat_map(|it| it.iter().zip(-offset..).map(added)).sum();
    total / numbers.len() as f64
}

#[test]
fn each_value_is_within_its_bound_of_the_counted_one() {
    for seed in 0..48 {
        let mut random = random_stream(seed, 0);
        let players = [3, 17, 28, 41, 60, 120][seed as usize % 6];
        let (low, high) = [(-40, 40), (-10, 60), (-60, 15), (-1, 2)][seed as usize / 6 % 4];
        let mut whole: Vec<i64> = (0..players).map(|_| random.random_range(low..high)).collect();
        whole[0] = if seed % 5 == 0 { -30 * high } else { high };
        whole[1] = if seed % 10 == 0 { -25 * low } else { low };
        let threshold = if seed < 24 { 0.0 } else { random.random_range(0.0..150.0) };
        let numbers: Vec<f64> = whole.iter().map(|&x| x as f64 / 100.0).collect();
        let tolerance = [1e-3, 1e-5][seed as usize / 2 % 2];
        let shares = Hinge::new(1, players)
            .shapley(&numbers, threshold / 100.0, tolerance, &Stop::never())
            .unwrap();
        assert!(shares.error_bound <= tolerance, "{seed}: {}", shares.error_bound);
        for player in [0, 1, players - 1] {
            let error = shares.values[player] - by_counting(&whole, threshold, player) / 100.0;
            assert!(error.abs() <= shares.error_bound + 1e-12, "{seed}: {error}");
        }
        let total = (numbers.iter().sum::<f64>() - threshold / 100.0).max(0.0);
        assert!((shares.values.iter().sum::<f64>() - total).abs() < 1e-10, "{seed}");
    }
}

#[test]
fn the_series_agrees_with_every_coalition_on_numbers_with_no_common_step() {
    for seed in 0..12 {
        let mut random = random_stream(seed, 1);
        let mut numbers: Vec<f64> =
            (0..30).map(|_| random.random_range(-1.0..1.3f64).powi(3)).collect();
        // A large giver, and then a large taker too.
        numbers[..seed as usize % 4 % 3]
            .iter_mut()
            .zip([-40.0, 37.0])
            .for_each(|(x, large)| *x = large);
        numbers.sort_by(f64::total_cmp);
        let threshold = (seed % 3) as f64;
        let (values, bound) =
            Fourier::new(30).shapley(&numbers, threshold, 1e-4, &Stop::never()).unwrap();
        assert!(bound <= 1e-4, "{seed}");
        for (found, counted) in values.iter().zip(halves::shapley(&numbers, threshold)) {
            assert!((found - counted).abs() <= bound, "{seed}");
        }
    }
}

#[test]
fn a_smoothed_series_is_within_its_bound_where_coalitions_sit_at_the_kink() {
    for seed in 0..12 {
        let mut random = random_stream(seed, 2);
        // Whole watt-hours, some of them next to nothing, and some that cancel.
        let mut number = |k: i32| {
            f64::from((random.random_range(-400..500) / (1 + 150 * i32::from(k < 6))) | 1) / 1000.0
        };
        let mut numbers: Vec<f64> = (0..26).map(&mut number).collect();
        (numbers[10], numbers[11]) = (-numbers[12], [-9.0, 0.3][seed as usize % 2]);
        numbers.sort_by(f64::total_cmp);
        let (threshold, tolerance) =
            ([0.0, 0.002, 0.4][seed as usize % 3], [1e-5, 2e-6][seed as usize / 6]);
        let (values, bound) =
            Fourier::new(26).shapley(&numbers, threshold, tolerance, &Stop::never()).unwrap();
        let errors =
            values.iter().zip(halves::shapley(&numbers, threshold)).map(|(a, b)| (a - b).abs());
        let error = errors.fold(0.0, f64::max);
        assert!(error <= bound && bound <= tolerance, "{seed}: {error} {bound}");
        // A series that was only cut would be far closer than its bound.
        assert!(error > bound / 1000.0, "{seed}: {error} {bound}");
    }
}
