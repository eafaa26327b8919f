package io.k8s.flink.helper;

import java.lang.reflect.Method;
import java.util.Optional;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.checkpoint.CheckpointRetentionPolicy;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.runtime.jobgraph.SavepointRestoreSettings;
import org.apache.flink.runtime.jobgraph.tasks.JobCheckpointingSettings;

/** Finds a claim mode that does not go with a job's other settings, which its main method may have chosen. */
final class ClaimCheck {
  private static final String[] CHANGELOG = {"state.changelog.enabled", "state.backend.changelog.enabled"};

  static Optional<Answer> fault(JobGraph job, SavepointRestoreSettings restore, Configuration cluster) {
    JobCheckpointingSettings checkpointing = job.getCheckpointingSettings();
    if (checkpointing == null) return Optional.empty();
    String mode = claimMode(restore);
    CheckpointRetentionPolicy retention = checkpointing.getCheckpointCoordinatorConfiguration().getCheckpointRetentionPolicy();
    if (mode.equals("CLAIM") && retention != CheckpointRetentionPolicy.RETAIN_ON_CANCELLATION) {
      return Optional.of(new Answer("claims-unretained"));
    }
    boolean needsClaim = mode.equals("NO_CLAIM") && hasChangelog(job, cluster);
    return needsClaim ? Optional.of(new Answer("changelog-unclaimed")) : Optional.empty();
  }

  /** Both the method and its type were renamed in Flink 2. */
  private static String claimMode(SavepointRestoreSettings settings) {
    for (Method method : settings.getClass().getMethods()) {
      if (!method.getName().matches("get(RestoreMode|RecoveryClaimMode)")) continue;
      try {
        return ((Enum<?>) method.invoke(settings)).name();
      } catch (ReflectiveOperationException e) {
        break;
      }
    }
    return "";
  }

  private static boolean hasChangelog(JobGraph job, Configuration cluster) {
    boolean configured = false;
    for (Configuration settings : new Configuration[] {cluster, job.getJobConfiguration()}) {
      for (String key : CHANGELOG) {
        configured = Boolean.parseBoolean(settings.getString(key, Boolean.toString(configured)));
      }
    }
    return job.getCheckpointingSettings().isChangelogStateBackendEnabled().getOrDefault(configured);
  }
}
