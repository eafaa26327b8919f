package io.k8s.flink.helper;

import java.util.Map;
import java.util.Optional;
import org.apache.flink.runtime.OperatorIDPair;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.jobgraph.JobVertex;
import org.apache.flink.runtime.jobgraph.OperatorID;

/** Applies Flink's rules for the maximum parallelism, which is fixed when an operator first stores state. */
final class ParallelismCheck {
  private static final int MAX_NAME = 100;

  /** A vertex that {@code overrides} names runs at another parallelism than the graph says. */
  static Optional<Answer> fault(JobVertex vertex, Map<OperatorID, OperatorState> states, String overrides) {
    int parallelism = overrides.contains(vertex.getID().toHexString()) ? 1 : vertex.getParallelism();
    // It is not positive where Flink may choose, and then follows the state.
    int chosen = vertex.getMaxParallelism();
    for (OperatorIDPair pair : vertex.getOperatorIDs()) {
      OperatorState state = states.get(pair.getUserDefinedOperatorID().filter(states::containsKey).orElse(pair.getGeneratedOperatorID()));
      if (state == null) continue;
      int stored = state.getMaxParallelism();
      if (chosen > 0 && chosen != stored) return answer("other-maximum", vertex, chosen, stored);
      if (parallelism > stored && state.getNumberCollectedStates() > 0) return answer("above-maximum", vertex, parallelism, stored);
    }
    return chosen > 0 && parallelism > chosen ? answer("above-maximum", vertex, parallelism, chosen) : Optional.empty();
  }

  private static Optional<Answer> answer(String status, JobVertex vertex, int wanted, int maximum) {
    String name = vertex.getName().substring(0, Math.min(vertex.getName().length(), MAX_NAME));
    return Optional.of(new Answer(status).with("operator", name).with("wanted", wanted).with("maximum", maximum));
  }
}
