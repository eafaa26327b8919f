package ledger;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.apache.flink.metrics.MetricGroup;

/** Writes "time number job launch label" for each record, at once and outside any transaction. */
final class Heartbeat implements AutoCloseable {
  final String job;
  private final String ending;
  private final OutputStream file;

  Heartbeat(Options options, String launch, MetricGroup metrics) throws IOException {
    // No other way to the job's id works in every version, and in SQL too.
    job = metrics.getAllVariables().get("<job_id>");
    ending = " " + job + " " + launch + " " + options.label + "\n";
    Path folder = Files.createDirectories(Path.of(options.ownDirectory(), "heartbeats"));
    file = Files.newOutputStream(folder.resolve(UUID.randomUUID().toString()));
  }

  void write(long number) throws IOException {
    file.write((System.currentTimeMillis() + " " + number + ending).getBytes(StandardCharsets.UTF_8));
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
