/** An ESLint rule against what JavaScript cannot trap: a signal used as a native condition, or compared with `===`. */
const SIGNAL_CLASSES = new Set(["Bits", "SignedBits", "EnumSignal", "LaneVector"]);

export const noNativeSignalTest = {
  meta: {
    type: "problem",
    schema: [],
    messages: {
      condition: "A signal has no value while the design is built, so this is always true. Use m.when() or mux().",
      comparison: "This compares JavaScript objects, not the signals' values. Use eq() or is().",
    },
  },
  create(context) {
    const services = context.sourceCode.parserServices;
    // A value that may be undefined is tested for being there, which is fine.
    const isSignal = (node) => {
      const type = services.getTypeAtLocation(node);
      return (type.isUnion() ? type.types : [type]).every((member) => SIGNAL_CLASSES.has(member.getSymbol()?.name));
    };
    const refuseCondition = (node) => {
      if (node && isSignal(node)) context.report({ node, messageId: "condition" });
    };
    return {
      "IfStatement, ConditionalExpression, WhileStatement, DoWhileStatement, ForStatement": ({ test }) =>
        refuseCondition(test),
      "LogicalExpression[operator!='??']": ({ left }) => refuseCondition(left),
      "UnaryExpression[operator='!']": ({ argument }) => refuseCondition(argument),
      SwitchStatement: ({ discriminant }) => refuseCondition(discriminant),
      "BinaryExpression[operator=/^[=!]==?$/]": (node) => {
        if (isSignal(node.left) || isSignal(node.right)) context.report({ node, messageId: "comparison" });
      },
    };
  },
};
