package io.k8s.flink.helper;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.flink.client.program.PackagedProgram;
import org.apache.flink.client.program.PackagedProgramUtils;
import org.apache.flink.client.program.ProgramInvocationException;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.GlobalConfiguration;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.OperatorIDPair;
import org.apache.flink.runtime.checkpoint.Checkpoints;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.runtime.jobgraph.JobVertex;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.streaming.api.graph.StreamGraph;

/** Finds what would keep a new job from taking state over, by the rules that Flink applies on a restore. */
final class StateCheck {
  private static final int MAX_NAMED = 20;
  private static final int ATTEMPTS = 3;

  static Answer check(Parameters parameters) throws IOException {
    Configuration configuration = GlobalConfiguration.loadConfiguration();
    parameters.under("setting").forEach(configuration::setString);
    ClaimCheck.prepare(configuration);
    try (PackagedProgram program = programOf(parameters, configuration)) {
      JobGraph job = graphOf(program, configuration, Integer.parseInt(parameters.required("parallelism")));
      Optional<Answer> claimFault = parameters.flag("restores") ? ClaimCheck.fault(job, configuration) : Optional.empty();
      if (claimFault.isPresent()) return claimFault.get();

      Map<OperatorID, OperatorState> states = new LinkedHashMap<>();
      for (OperatorState state : states(parameters, program.getUserCodeClassLoader())) states.put(state.getOperatorID(), state);
      String overrides = configuration.getString("pipeline.jobvertex-parallelism-overrides", "");
      for (JobVertex vertex : job.getVertices()) {
        Optional<Answer> fault = ParallelismCheck.fault(vertex, states, overrides);
        if (fault.isPresent()) return fault.get();
      }
      return parameters.flag("allowNonRestoredState") ? new Answer("fits") : orphans(job, states, parameters.flag("asItIs"));
    } catch (ProgramInvocationException | LinkageError e) {
      return Answer.trouble("failed", e.toString());
    }
  }

  /** Flink's own {@code createJobGraph} would replace the claim mode that the program chose. */
  private static JobGraph graphOf(PackagedProgram program, Configuration configuration, int parallelism)
      throws ProgramInvocationException {
    Object pipeline = PackagedProgramUtils.getPipelineFromProgram(program, configuration, parallelism, true);
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    thread.setContextClassLoader(program.getUserCodeClassLoader());
    try {
      return ((StreamGraph) pipeline).getJobGraph();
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

  private static PackagedProgram programOf(Parameters parameters, Configuration configuration)
      throws IOException, ProgramInvocationException {
    Map<String, String> numbered = parameters.under("arg");
    String[] args = new String[numbered.size()];
    numbered.forEach((index, value) -> args[Integer.parseInt(index)] = value);
    return PackagedProgram.newBuilder()
        .setJarFile(FetchJar.uploads().resolve(parameters.required("name")).toFile())
        .setEntryPointClassName(parameters.text("class").filter(name -> !name.isEmpty()).orElse(null))
        .setConfiguration(configuration)
        .setArguments(args)
        .build();
  }

  /** The old job runs on, and may delete a checkpoint between the search and the reading. */
  private static Collection<OperatorState> states(Parameters parameters, ClassLoader loader) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        Optional<Path> newest = parameters.text("job").isPresent() ? NewestState.path(parameters) : Optional.empty();
        Path snapshot = newest.isPresent() ? newest.get() : parameters.path("path").orElse(null);
        if (snapshot == null && (attempt == ATTEMPTS || !parameters.flag("job"))) return Collections.emptyList();
        if (snapshot == null) continue;
        Path file = snapshot.getName().equals(Metadata.FILE_NAME) ? snapshot : new Path(snapshot, Metadata.FILE_NAME);
        try (DataInputStream in = new DataInputStream(new BufferedInputStream(file.getFileSystem().open(file)))) {
          return Checkpoints.loadCheckpointMetadata(in, loader, file.getParent().toString()).getOperatorStates();
        }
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
