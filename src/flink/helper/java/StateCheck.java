package io.k8s.flink.helper;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.Collections;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.flink.api.dag.Pipeline;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.OperatorIDPair;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.runtime.jobgraph.JobVertex;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.jobgraph.SavepointRestoreSettings;
import org.apache.flink.streaming.api.graph.StreamGraph;

/** Finds what would keep a new job from taking state over, by the rules that Flink applies on a restore. */
final class StateCheck {
  private static final int MAX_NAMED = 20;
  private static final int ATTEMPTS = 3;

  /** A job passes if its state cannot be read. */
  static Answer check(HeldMain main, Parameters parameters) throws MainFailed {
    Pipeline pipeline = main.pipeline().join();
    synchronized (pipeline) {
      if (!parameters.flag("check") || !(pipeline instanceof StreamGraph) || main.executor().isDone()) return new Answer("fits");
      ClassLoader loader = main.classLoader().join();
      Map<OperatorID, OperatorState> states;
      try {
        states = states(parameters, loader);
        if (parameters.flag("renumbers")) new PlannerIds((StreamGraph) pipeline).adopt(states.keySet());
      } catch (IOException | ReflectiveOperationException | RuntimeException | LinkageError e) {
        states = Collections.emptyMap();
      }
      JobGraph job = graphOf((StreamGraph) pipeline, loader);
      try {
        return Outline.addTo(verdict(job, states, main.configuration().join(), parameters), job);
      } catch (GeneralSecurityException | RuntimeException | LinkageError e) {
        return new Answer("fits");
      }
    }
  }

  private static Answer verdict(JobGraph job, Map<OperatorID, OperatorState> states, Configuration given, Parameters parameters) {
    // Flink reads the claim mode only where there is something to restore.
    Configuration settings = new Configuration(given);
    Start.setRestoreOption(settings, "path", "file:///nowhere");
    SavepointRestoreSettings restore = SavepointRestoreSettings.fromConfiguration(settings);
    Optional<Answer> claimFault = parameters.flag("restores") ? ClaimCheck.fault(job, restore, settings) : Optional.empty();
    if (claimFault.isPresent()) return claimFault.get();

    String overrides = settings.getString(Overrides.KEY, "");
    for (JobVertex vertex : job.getVertices()) {
      Optional<Answer> fault = ParallelismCheck.fault(vertex, states, overrides);
      if (fault.isPresent()) return fault.get();
    }
    boolean mayDrop = parameters.flag("allowNonRestoredState") || restore.allowNonRestoredState();
    return mayDrop ? new Answer("fits") : orphans(job, states, parameters.flag("asItIs"));
  }

  /** What Flink refuses here, such as one uid on two operators, it would refuse at the submission. */
  private static JobGraph graphOf(StreamGraph graph, ClassLoader loader) throws MainFailed {
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    thread.setContextClassLoader(loader);
    try {
      return graph.getJobGraph();
    } catch (RuntimeException e) {
      throw new MainFailed(e);
    } finally {
      thread.setContextClassLoader(before);
    }
  }

  /** The operators that hold state and are missing from the job. */
  private static Answer orphans(JobGraph job, Map<OperatorID, OperatorState> states, boolean withRecordsInFlight) {
    Set<OperatorID> known = new HashSet<>();
    for (JobVertex vertex : job.getVertices()) {
      for (OperatorIDPair pair : vertex.getOperatorIDs()) {
        known.add(pair.getGeneratedOperatorID());
        pair.getUserDefinedOperatorID().ifPresent(known::add);
      }
    }
    Answer orphans = new Answer("orphans");
    int count = 0;
    for (OperatorState state : states.values()) {
      if (known.contains(state.getOperatorID()) || !holdsState(state, withRecordsInFlight)) continue;
      if (count++ < MAX_NAMED) orphans.with(state.getOperatorID().toHexString(), nameOf(state));
    }
    return count > 0 ? orphans : new Answer("fits");
  }

  /** The old job runs on, and may delete a checkpoint between the search and the reading. */
  private static Map<OperatorID, OperatorState> states(Parameters parameters, ClassLoader loader) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        Optional<Path> newest = parameters.text("job").isPresent() ? NewestState.path(parameters) : Optional.empty();
        Path snapshot = newest.isPresent() ? newest.get() : parameters.path("path").orElse(null);
        if (snapshot == null && (attempt == ATTEMPTS || !parameters.flag("job"))) return Collections.emptyMap();
        if (snapshot != null) return Metadata.operators(snapshot, loader);
      } catch (FileNotFoundException e) {
        if (attempt == ATTEMPTS) throw e;
      }
    }
  }

  /** An unaligned checkpoint files the records in flight under operators that may have no state. A savepoint has none. */
  private static boolean holdsState(OperatorState state, boolean withRecordsInFlight) {
    return state.getCoordinatorState() != null
        || state.getStates().stream().anyMatch(subtask -> withRecordsInFlight ? subtask.hasState() : hasOwnState(subtask));
  }

  private static boolean hasOwnState(OperatorSubtaskState subtask) {
    return subtask.getManagedOperatorState().hasState()
        || subtask.getRawOperatorState().hasState()
        || subtask.getManagedKeyedState().hasState()
        || subtask.getRawKeyedState().hasState();
  }

  /** Only Flink 2 stores an operator's name and uid. */
  private static String nameOf(OperatorState state) {
    try {
      Optional<?> name = (Optional<?>) OperatorState.class.getMethod("getOperatorName").invoke(state);
      Optional<?> uid = (Optional<?>) OperatorState.class.getMethod("getOperatorUid").invoke(state);
      String text = (name.map(String::valueOf).orElse("") + uid.map(each -> ", uid " + each).orElse(""));
      return text.substring(0, Math.min(text.length(), 100));
    } catch (ReflectiveOperationException e) {
      return "";
    }
  }
}
