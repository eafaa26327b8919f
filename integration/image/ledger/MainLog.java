package ledger;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.apache.flink.api.common.JobExecutionResult;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.core.execution.JobListener;

/** Writes "label what" to the file "main" as the main method goes, if the arguments ask for that. */
final class MainLog implements JobListener {
  private final Options options;

  MainLog(Options options) {
    this.options = options;
  }

  void write(String what) {
    if (!options.noteMain) return;
    try {
      Path file = Files.createDirectories(Path.of(options.directory)).resolve("main");
      Files.writeString(file, options.label + " " + what + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void onJobSubmitted(JobClient job, Throwable failure) {
    write(job == null ? "refused" : "submitted " + job.getJobID());
  }

  @Override
  public void onJobExecuted(JobExecutionResult result, Throwable failure) {}
}
