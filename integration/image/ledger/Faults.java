package ledger;

import java.io.File;
import org.apache.flink.metrics.MetricGroup;

/** Misbehaves as the arguments ask, or for as long as a switch file exists. */
final class Faults {
  private final Options options;
  private final int attempt;

  Faults(Options options, MetricGroup metrics) {
    this.options = options;
    attempt = Integer.parseInt(metrics.getAllVariables().get("<task_attempt_num>"));
  }

  void failIfAsked() {
    if (options.failOnFirstRecord) throw new IllegalStateException("The ledger was asked to fail on its first record");
    if (attempt < options.failAttempts) throw new IllegalStateException("The ledger was asked to fail this attempt");
    if (isOn("fail")) throw new IllegalStateException("The ledger's fail switch is on");
  }

  void failSnapshotIfAsked() {
    if (options.failSnapshots) throw new IllegalStateException("The ledger was asked to fail its snapshots");
  }

  void stallIfAsked() throws InterruptedException {
    Thread.sleep(options.stallSeconds * 1000L);
    while (isOn("stall")) Thread.sleep(20);
  }

  /** A switch in the top folder reaches both sides; one in a side's folder reaches that side. */
  private boolean isOn(String name) {
    if (options.ignoreSwitches) return false;
    return new File(options.directory, name).exists() || new File(options.ownDirectory(), name).exists();
  }
}
