#pragma once

#include <optional>
#include <vector>

#include "solver/response/peaks.h"
#include "solver/response/short_rule.h"

namespace dampopt::response {

// What one load does to some channels of one design. One thread uses it at a time, and the loading
// must outlive it.
class LoadResponse {
 public:
  // `spectrum` is that of `stiffness`, and is not read if the load has a short rule. Peaks below
  // `least_share` of the largest are not needed.
  LoadResponse(std::shared_ptr<const spectrum::DynamicStiffness> stiffness,
               const spectrum::Spectrum& spectrum, const Loading& loading, Index load,
               std::vector<Channel> channels, double least_share, Trace* trace = nullptr);

  const Transfer& transfer() const { return transfer_; }

  // Descending, and none if the channel is infinite. An RMS value is one peak.
  const std::vector<Peak>& peaks(Channel channel) const { return peaks_[index_of(channel)]; }
  // The largest.
  Reading reading(Channel channel) const;
  // What the load's pattern is multiplied by: √ξ for a sparse stream, and otherwise 1.
  double factor() const { return factor_; }
  // Transfer::scales of about the largest motion, in the units of the peaks.
  std::vector<double> scales() const;
  Index index_of(Channel channel) const;
  // Of the quadrature under a random load.
  const std::vector<Variances::Node>& nodes() const { return variances_.nodes; }
  // For designs near this one. Null unless the load is random and every channel finite.
  std::shared_ptr<const ShortRule> short_rule() const;

  // Of log(value), by v, k and m of the first of these devices, then of the second, and so on.
  std::vector<double> log_gradient(Channel channel, Index peak, Index devices) const;

 private:
  // Fills in the gradients of the variances on these nodes, and returns the variances.
  Variances differentiate(std::span<const Variances::Node> nodes) const;
  void apply_effective_ratio(const Loading& loading);
  std::vector<double> unscaled_log_gradient(Index channel, Index peak, Index devices) const;

  Index load_;
  Transfer transfer_;
  std::vector<std::optional<Reading>> infinite_;
  std::vector<std::vector<Peak>> peaks_;
  double factor_ = 1;
  Variances variances_;
  mutable Matrix variance_gradients_;  // (3 devices, channels), once one is asked for
};

}  // namespace dampopt::response
