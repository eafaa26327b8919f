package io.k8s.flink.helper;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.dag.Pipeline;
import org.apache.flink.configuration.ConfigOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.core.execution.PipelineExecutor;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.jobgraph.SavepointRestoreSettings;
import org.apache.flink.streaming.api.graph.StreamGraph;

/** Lets a held main go on. Its job gets the id and the state that this request names, as if the request had run main. */
final class Start implements PipelineExecutor {
  private static final String JOB_ID = "$internal.pipeline.job-id";
  private static final String[] RESTORE_PREFIXES = {"execution.state-recovery.", "execution.savepoint."};

  private final Request request;
  private final AtomicInteger jobs = new AtomicInteger();

  private Start(Request request) {
    this.request = request;
  }

  /** Returns when main has. */
  static void run() throws Answer, MainFailed, IOException, ReflectiveOperationException {
    Start start = new Start(Request.current());
    if (!start.request.configuration.containsKey(JOB_ID)) throw new IllegalArgumentException("Only the operator can run this jar");
    Optional<HeldMain> main;
    synchronized (Hold.LOCK) {
      main = HeldMain.waiting(FetchJar.helper().getFileName().toString());
      if (!main.isPresent()) Files.deleteIfExists(FetchJar.helper());
    }
    if (!main.isPresent() || !main.get().pipeline().isDone() || !main.get().executor().complete(start)) {
      throw new Answer("not-held");
    }
    try {
      HeldMain.await(main.get().end());
    } catch (MainFailed e) {
      if (start.jobs.get() < 2) throw e;
    }
    if (start.jobs.get() > 1) throw new Answer("second-job");
  }

  @Override
  public CompletableFuture<JobClient> execute(Pipeline pipeline, Configuration given, ClassLoader loader) throws Exception {
    jobs.incrementAndGet();
    Configuration settings = new Configuration(given);
    String jobId = request.configuration.getString(JOB_ID, "");
    settings.setString(JOB_ID, jobId);
    SavepointRestoreSettings restore = SavepointRestoreSettings.fromConfiguration(request.configuration);
    if (restore.restoreSavepoint()) setRestoreOption(settings, "path", restore.getRestorePath());
    if (restore.allowNonRestoredState()) setRestoreOption(settings, "ignore-unclaimed-state", "true");
    synchronized (pipeline) {
      if (pipeline instanceof StreamGraph) {
        StreamGraph graph = (StreamGraph) pipeline;
        boolean isSubmittedAsItIs = setJobId(graph, jobId);
        adoptPlannerIds(graph, restore, loader);
        if (isSubmittedAsItIs) Overrides.apply(graph, settings);
      }
      return request.executors.getExecutorFactory(settings).getExecutor(settings).execute(pipeline, settings, loader);
    }
  }

  /** Returns false before Flink 2, where a stream graph has no id and the job takes its id from the settings. */
  private static boolean setJobId(StreamGraph graph, String jobId) throws ReflectiveOperationException {
    try {
      StreamGraph.class.getMethod("setJobId", JobID.class).invoke(graph, JobID.fromHexString(jobId));
      return true;
    } catch (NoSuchMethodException e) {
      return false;
    }
  }

  private static void adoptPlannerIds(StreamGraph graph, SavepointRestoreSettings restore, ClassLoader loader)
      throws ReflectiveOperationException, IOException {
    PlannerIds ids = new PlannerIds(graph);
    if (ids.isEmpty() || !restore.restoreSavepoint()) return;
    try {
      ids.adopt(Metadata.operators(new Path(restore.getRestorePath()), loader).keySet());
    } catch (FileNotFoundException e) {
      // Flink will say that the state is missing.
    }
  }

  /** Flink 1.20 renamed these options. */
  static void setRestoreOption(Configuration settings, String name, String value) {
    for (String prefix : RESTORE_PREFIXES) settings.setString(prefix + name, value);
  }

  /** The request that holds a main names a path only because Flink would otherwise drop the claim mode. */
  static void clearRestorePath(Configuration settings) {
    for (String prefix : RESTORE_PREFIXES) settings.removeConfig(ConfigOptions.key(prefix + "path").stringType().noDefaultValue());
  }
}
