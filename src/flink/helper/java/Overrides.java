package io.k8s.flink.helper;

import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.OperatorIDPair;
import org.apache.flink.runtime.jobgraph.JobVertex;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.streaming.api.graph.StreamGraph;
import org.apache.flink.streaming.api.graph.StreamGraphHasherV2;

/** Flink 2 submits a stream graph, to which it does not apply the parallelism of named vertices (FLINK-38770). */
final class Overrides {
  static final String KEY = "pipeline.jobvertex-parallelism-overrides";
  private static final Pattern ENTRY = Pattern.compile("([0-9a-f]{32})\\W+([1-9]\\d{0,4})\\b");

  /** All the operators of a vertex get its parallelism. They are therefore chained as before, and keep their ids. */
  static void apply(StreamGraph graph, Configuration settings) {
    Map<String, Integer> wanted = new HashMap<>();
    for (Matcher entry = ENTRY.matcher(settings.getString(KEY, "")); entry.find(); ) {
      wanted.put(entry.group(1), Integer.valueOf(entry.group(2)));
    }
    if (wanted.isEmpty()) return;
    Map<OperatorID, Integer> sizes = new HashMap<>();
    for (JobVertex vertex : graph.getJobGraph().getVertices()) {
      Integer size = wanted.get(vertex.getID().toHexString());
      if (size == null) continue;
      for (OperatorIDPair pair : vertex.getOperatorIDs()) sizes.put(pair.getGeneratedOperatorID(), size);
    }
    new StreamGraphHasherV2().traverseStreamGraphAndGenerateHashes(graph).forEach((node, hash) -> {
      Integer size = sizes.get(new OperatorID(hash));
      if (size != null) graph.getStreamNode(node).setParallelism(size);
    });
  }
}
