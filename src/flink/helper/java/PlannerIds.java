package io.k8s.flink.helper;

import java.lang.reflect.Method;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.streaming.api.graph.StreamGraph;
import org.apache.flink.streaming.api.graph.StreamGraphHasherV2;
import org.apache.flink.streaming.api.graph.StreamNode;

/**
 * The uids that Flink's SQL planner gave to a job's operators. They hold a number from a counter that lasts as long as the
 * JobManager, so the same query gets other uids each time. This gives them the numbers that some state was stored under.
 */
final class PlannerIds {
  private static final Pattern DESCRIPTION = Pattern.compile("^\\[(\\d{1,9})]:");
  private static final Pattern USUAL_UID = Pattern.compile("(?<!\\w)(\\d{1,9})(?=_[a-z])");
  /** How far the counter may have come, and how far apart the numbers of one job may lie. */
  private static final int MAX_NUMBER = 500_000;
  private static final int MAX_STEP = 5_000;
  private static final String NUMBER = "\0";

  private final List<Uid> uids = new ArrayList<>();

  PlannerIds(StreamGraph graph) {
    if (graph.getStreamNodes().stream().noneMatch(node -> !describedNumber(node).isEmpty() || isGenerated(node))) return;
    for (StreamNode node : graph.getStreamNodes()) {
      String uid = node.getTransformationUID();
      if (uid == null) continue;
      // A connector's own operators have a numbered uid and no numbered description.
      String own = describedNumber(node);
      Matcher number = (own.isEmpty() ? USUAL_UID : Pattern.compile("(?<!\\d)(" + own + ")(?!\\d)")).matcher(uid);
      if (number.find()) uids.add(new Uid(node, Integer.parseInt(number.group(1)), number.replaceFirst(NUMBER)));
    }
    uids.sort(Uid.ORDER);
  }

  boolean isEmpty() {
    return uids.isEmpty();
  }

  /** State keeps only the hashes of uids, so its numbers are found by trying. */
  void adopt(Set<OperatorID> state) throws ReflectiveOperationException {
    Hash hash = new Hash();
    int fitting = 0;
    for (Uid uid : uids) if (state.contains(hash.of(uid.with(uid.number)))) fitting++;
    if (fitting == uids.size()) return;

    List<Uid> stored = search(state, hash);
    if (stored.isEmpty()) return;
    List<String> wanted = new ArrayList<>();
    if (forms(stored).equals(forms(uids))) {
      // Another main may have taken numbers in between, then or now.
      for (Uid uid : stored) wanted.add(uid.with(uid.number));
    } else {
      // The query has changed. It is numbered as if it had been planned when the old one was.
      int shift = shiftTo(stored);
      for (Uid uid : uids) {
        String given = uid.with(uid.number);
        String shifted = uid.with(uid.number + shift);
        // A uid of the user's own may look like the planner's.
        wanted.add(state.contains(hash.of(given)) && !state.contains(hash.of(shifted)) ? given : shifted);
      }
    }
    for (String uid : wanted) if (state.contains(hash.of(uid))) fitting--;
    if (fitting >= 0) return;
    Method setUid = StreamNode.class.getDeclaredMethod("setTransformationUID", String.class);
    setUid.setAccessible(true);
    for (int index = 0; index < uids.size(); index++) setUid.invoke(uids.get(index).node, wanted.get(index));
  }

  /** It goes by the first operator that is surely the planner's, or else by the first of all. */
  private int shiftTo(List<Uid> stored) {
    for (boolean mustBeDescribed : new boolean[] {true, false}) {
      for (Uid uid : uids) {
        int index = forms(stored).indexOf(uid.form);
        if (index >= 0 && !(mustBeDescribed && describedNumber(uid.node).isEmpty())) return stored.get(index).number - uid.number;
      }
    }
    return 0;
  }

  private List<Uid> search(Set<OperatorID> state, Hash hash) throws ReflectiveOperationException {
    Set<String> forms = new LinkedHashSet<>(forms(uids));
    List<Uid> found = new ArrayList<>();
    for (int number = 1, last = MAX_NUMBER; number <= last && found.size() < state.size(); number++) {
      for (String form : forms) {
        Uid uid = new Uid(null, number, form);
        if (!state.contains(hash.of(uid.with(number)))) continue;
        found.add(uid);
        last = number + MAX_STEP;
      }
    }
    found.sort(Uid.ORDER);
    return found;
  }

  private static List<String> forms(List<Uid> uids) {
    return uids.stream().map(uid -> uid.form).collect(Collectors.toList());
  }

  private static String describedNumber(StreamNode node) {
    Matcher number = DESCRIPTION.matcher(String.valueOf(node.getOperatorDescription()));
    return number.find() ? number.group(1) : "";
  }

  /** An option takes the numbers out of the descriptions. */
  private static boolean isGenerated(StreamNode node) {
    return node.getOperatorFactory() != null && node.getOperatorFactory().getClass().getName().startsWith("org.apache.flink.table.");
  }

  private static final class Uid {
    static final Comparator<Uid> ORDER = Comparator.<Uid>comparingInt(uid -> uid.number).thenComparing(uid -> uid.form);

    final StreamNode node;
    final int number;
    /** The uid with a mark in place of its number. */
    final String form;

    Uid(StreamNode node, int number, String form) {
      this.node = node;
      this.number = number;
      this.form = form;
    }

    String with(int other) {
      return form.replace(NUMBER, Integer.toString(other));
    }
  }

  /** Flink's hash of a uid. It comes from a library whose package is another in each version. */
  private static final class Hash {
    private final Object function;
    private final Method hashString;
    private final Method asBytes;

    Hash() throws ReflectiveOperationException {
      Class<?> type = null;
      for (Method method : StreamGraphHasherV2.class.getDeclaredMethods()) {
        for (Class<?> each : method.getParameterTypes()) if (each.getSimpleName().equals("HashFunction")) type = each;
      }
      if (type == null) throw new ClassNotFoundException("HashFunction");
      Class<?> hashing = Class.forName(type.getName().replace("HashFunction", "Hashing"));
      function = hashing.getMethod("murmur3_128", int.class).invoke(null, 0);
      hashString = type.getMethod("hashString", CharSequence.class, Charset.class);
      asBytes = hashString.getReturnType().getMethod("asBytes");
    }

    OperatorID of(String uid) throws ReflectiveOperationException {
      return new OperatorID((byte[]) asBytes.invoke(hashString.invoke(function, uid, StandardCharsets.UTF_8)));
    }
  }
}
