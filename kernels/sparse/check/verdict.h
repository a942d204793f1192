// What becomes of an answer: the judge's finding, together with the doubts.
#pragma once

#include "doubts.h"
#include "judge.h"

namespace gpulp::sparse {

struct Verdict {
  enum Kind {
    refused,
    thin_proof,  // The LP seems infeasible, but may be so only by rounding.
    doubtful,    // It passes, but far data may have made it. More pivots would not help.
    accepted
  };
  Kind kind;
  double margin = 0;     // Of a thin proof.
  double objective = 0;  // Of an answer with a point.

  bool needs_pivots() const { return kind == refused || kind == thin_proof; }
};

inline Verdict verdict_on(const Evidence& found, const Task& task, const Matrix& A, const Units& units,
                          const Data& data) {
  Rule rule = Rule::with_share(task.tolerance, tolerance::lenient_share);
  if (found.is_to_wider_bounds) rule.relative += tolerance::widest_share * data_tolerance(task);
  const Judge judge{data, found, rule};
  const Doubts doubts{A, units, data, found};

  if (found.outcome == Outcome::lost) return {Verdict::refused};
  if (found.outcome == Outcome::infeasible) {
    const double margin = judge.farkas_margin();
    if (!(margin > -tolerance::rounding)) return {Verdict::refused};
    if (margin <= least_decisive_margin(task, /*is_ray=*/false)) return {Verdict::thin_proof, margin};
    return {doubts.about_farkas_vector(margin) ? Verdict::thin_proof : Verdict::accepted};
  }
  const Sum objective = judge.objective();
  const auto unless = [&](bool is_in_doubt) {
    return Verdict{is_in_doubt ? Verdict::doubtful : Verdict::accepted, 0, objective.value};
  };
  if (found.outcome == Outcome::limit) return unless(false);
  if (getenv("LOG")) { int k=0; for (int i=0;i<A.m;++i){auto r=found.row(data,i); if(!rule.is_feasible(r,inf)&&k++<2) fprintf(stderr,"      row %d [%g %g] at %g size %g side %d len %d\n",i,r.lower,r.upper,r.point,r.size,int(found.side[A.n+i]),A.rows.length(i));} k=0; for(int j=0;j<A.n;++j){auto c=found.column(data,j); if((c.point<c.lower||c.point>c.upper)&&k++<2) fprintf(stderr,"      col %d [%g %g] at %g\n",j,c.lower,c.upper,c.point); if(rule.column_gap(c,data.cost[j],inf)>rule.allowed_gap(objective.value,objective.size)&&k++<3) fprintf(stderr,"      dual %d cost %g d %g size %g side %d\n",j,data.cost[j],c.dual,c.size,int(found.side[j]));} if(!judge.point_suits_basis())for(int v=0;v<A.variables();++v){double at=v<A.n?found.x[v]:found.activity[v-A.n].value,sz=v<A.n?0:found.activity[v-A.n].size;int sd=int(found.side[v]);double pl=sd==0?data.lower[v]:sd==2?data.upper[v]:0; if(sd!=1&&!(std::abs(at-pl)<=4e-8*std::abs(at)+4e-12*sz)&&k++<4)fprintf(stderr,"      not suit %d (n %d) side %d at %g [%g %g]\n",v,A.n,sd,at,data.lower[v],data.upper[v]);}} //DBG
  if (!judge.point_is_feasible() || !judge.point_suits_basis()) return {Verdict::refused};
  if (found.outcome == Outcome::optimal) {
    return judge.point_is_optimal(objective) ? unless(doubts.about_optimum(objective))
                                             : Verdict{Verdict::refused};
  }
  const double margin = judge.ray_margin();
  if (!(margin > least_proof_margin)) return {Verdict::refused};
  return unless(margin <= least_decisive_margin(task, /*is_ray=*/true) || doubts.about_point() ||
                doubts.about_ray(margin));
}

}  // namespace gpulp::sparse
