package ledger;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.apache.flink.table.api.PlanReference;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.ScalarFunction;

/** The ledger in Flink SQL. A window over each key holds the count. */
public final class SqlLedger {
  private static final String COUNT = "INSERT INTO entries SELECT entry(n, COUNT(n) OVER ("
      + "PARTITION BY k ORDER BY arrived ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)) FROM numbers";

  public static void main(String[] args) throws Exception {
    Options options = new Options(args);
    TableEnvironment sql = StreamTableEnvironment.create(Pipeline.environment(options));
    sql.createTemporarySystemFunction("entry", new Entry(options));
    // The connector keeps every number that is still to come in its state.
    sql.executeSql("CREATE TABLE numbers (n BIGINT, k AS MOD(n, " + Pipeline.KEYS + "), arrived AS PROCTIME()) WITH ("
        + "'connector' = 'datagen', 'rows-per-second' = '" + options.recordsPerSecond + "', "
        + "'fields.n.kind' = 'sequence', 'fields.n.start' = '0', 'fields.n.end' = '199999')");
    for (String table : new String[] {"entries", "copies"}) {
      sql.executeSql("CREATE TABLE " + table + " (line STRING) WITH ('connector' = 'filesystem', 'format' = 'raw', "
          + "'path' = '" + options.directory + "/" + table + "', "
          + "'sink.rolling-policy.rollover-interval' = '1s', 'sink.rolling-policy.check-interval' = '200ms')");
    }
    String copy = "INSERT INTO copies SELECT CAST(n AS STRING) FROM numbers";
    switch (options.style) {
      case "plain": Pipeline.finish(options, () -> sql.executeSql(COUNT)); break;
      case "await": sql.executeSql(COUNT).await(); break;
      case "set": sql.createStatementSet().addInsertSql(COUNT).addInsertSql(copy).execute(); break;
      case "two": sql.executeSql(COUNT); sql.executeSql(copy); break;
      case "plan": executePlan(sql, Path.of(options.directory, "plan.json")); break;
      default: throw new IllegalArgumentException("The ledger has no style " + options.style);
    }
  }

  /** The plan is compiled once, and every later version loads it. */
  private static void executePlan(TableEnvironment sql, Path file) {
    if (!Files.exists(file)) sql.compilePlanSql(COUNT).writeToFile(file);
    sql.loadPlan(PlanReference.fromFile(file)).execute();
  }

  /** Gives "number count job label", and writes the heartbeat. */
  public static final class Entry extends ScalarFunction {
    private static final long serialVersionUID = 1;

    private final Options options;
    private final String launch = UUID.randomUUID().toString();
    private transient Heartbeat heartbeat;

    Entry(Options options) {
      this.options = options;
    }

    @Override
    public void open(FunctionContext context) throws IOException {
      heartbeat = new Heartbeat(options, launch, context.getMetricGroup());
    }

    public String eval(Long number, Long count) throws IOException {
      if (options.failOnFirstRecord) throw new IllegalStateException("The ledger was asked to fail on its first record");
      heartbeat.write(number);
      return number + " " + count + " " + heartbeat.job + " " + options.label;
    }

    @Override
    public void close() throws IOException {
      if (heartbeat != null) heartbeat.close();
    }
  }
}
